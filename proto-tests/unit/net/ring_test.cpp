#include "common/net/ring.hpp"

#include <array>
#include <cerrno>
#include <string>
#include <vector>

#include <gmock/gmock.h>

namespace holdfast::net {

/// With io_uring and without it.
class Transferring : public testing::TestWithParam<bool> {
protected:
    /// Its sockets block, which the ring must not.
    struct Pair {
        Pair() {
            std::array<int, 2> ends{};
            EXPECT_EQ(::socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
            ours = Descriptor{ends[0]};
            theirs = Descriptor{ends[1]};
        }
        Descriptor ours;
        Descriptor theirs;
        std::string room = std::string(8, '.');
    };

    void SetUp() override {
        if (GetParam()) ring.try_io_uring();
        if (GetParam() && !ring.uses_io_uring()) GTEST_SKIP() << "io_uring is missing or forbidden here";
    }
    void TearDown() override {
        if (!IsSkipped()) {
            EXPECT_EQ(ring.uses_io_uring(), GetParam());
        }
    }

    static auto moved(std::size_t count, int error = 0) {
        return testing::FieldsAre(testing::_, testing::_, count, error);
    }

    Ring ring;
};

TEST_P(Transferring, EachOfMoreTransfersThanTheRingHoldsGetsItsOwnBytes) {
    std::vector<Pair> pairs(257);
    std::vector<std::string> texts(pairs.size());
    std::vector<Transfer> writes;
    std::vector<Transfer> reads;
    for (std::size_t i = 0; i < pairs.size(); ++i) {
        texts[i] = std::to_string(i);
        writes.push_back({&pairs[i].ours, texts[i]});
        reads.push_back({&pairs[i].theirs, pairs[i].room});
    }

    ring.make(Ring::Direction::write, writes);
    ring.make(Ring::Direction::read, reads);

    for (std::size_t i = 0; i < pairs.size(); ++i) {
        EXPECT_THAT(writes[i], moved(texts[i].size()));
        EXPECT_EQ(pairs[i].room.substr(0, reads[i].count), texts[i]);
    }
}

TEST_P(Transferring, AReadThatFindsNothingOrFailsHoldsUpNoOtherAndTakesNothingLater) {
    Pair silent, ended, closed, talking;
    ended.theirs = {};
    closed.ours = {};
    ::send(talking.theirs.get(), "more than fits", 14, 0);
    std::vector<Transfer> reads;
    for (Pair* pair : {&silent, &ended, &closed, &talking}) reads.push_back({&pair->ours, pair->room});

    ring.make(Ring::Direction::read, reads);

    EXPECT_THAT(reads, testing::ElementsAre(moved(0, EAGAIN), moved(0), moved(0, EBADF), moved(8)));
    EXPECT_EQ(talking.room, "more tha");
    ::send(silent.theirs.get(), "late", 4, 0);
    EXPECT_EQ(::recv(silent.ours.get(), ended.room.data(), 8, MSG_DONTWAIT), 4);
}

TEST_P(Transferring, AWriteTakesWhatFitsAndSendsNothingLater) {
    const std::string large(std::size_t{8} << 20U, 'x');
    Pair slow, gone;
    gone.theirs = {};
    std::array writes{Transfer{&gone.ours, "x"}, Transfer{&slow.ours, large}, Transfer{&slow.ours, large}};

    ring.make(Ring::Direction::write, writes);

    EXPECT_THAT(writes[0], moved(0, EPIPE));
    EXPECT_THAT(writes[1].count, testing::AllOf(testing::Gt(0U), testing::Lt(large.size())));
    EXPECT_THAT(writes[2], moved(0, EAGAIN));
    std::string room = large;
    EXPECT_EQ(::recv(slow.theirs.get(), room.data(), room.size(), MSG_DONTWAIT), writes[1].count);
    EXPECT_EQ(::recv(slow.theirs.get(), room.data(), room.size(), MSG_DONTWAIT), -1);
}

INSTANTIATE_TEST_SUITE_P(, Transferring, testing::Bool(),
                         [](const auto& each) { return each.param ? "IoUring" : "OneByOne"; });

}  // namespace holdfast::net
