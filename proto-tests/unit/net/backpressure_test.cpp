#include <algorithm>
#include <array>
#include <optional>
#include <thread>

#include <gmock/gmock.h>

#include "proto-tests/unit/net/peer.hpp"
#include "proto-tests/unit/net/rig.hpp"

namespace holdfast::net {
namespace {

/// More than the kernel's buffers hold between two sockets.
constexpr std::size_t flood = std::size_t{200} * 1024 * 1024;

/// Sends until the queue stays past its limit.
void congest(Rig& rig, const Flow& flow) {
    const std::string message(50'000, 'x');
    for (std::size_t sent = 0; sent < flood && !rig.is_congested(flow); sent += message.size()) rig.send(flow, message);
}

}  // namespace

TEST(UnsentBytes, APeerThatDoesNotReadIsNotReadAndLosesNothing) {
    Rig rig{listening_on({"tcp://127.0.0.1:0"})};
    Peer slow = Peer::connected_to(rig.listener());
    const std::string chunk = numbered_text(100'003);
    std::size_t sent = 0;
    ASSERT_TRUE(eventually([&] {
        sent +=
            slow.send_until_blocked(chunk.substr(sent % chunk.size()) + chunk.substr(0, sent % chunk.size()), flood);
        return rig.is_congested(rig.opened());
    }));
    EXPECT_LT(sent, flood);
    EXPECT_TRUE(Peer::connected_to(rig.listener()).hears_echo());

    for (; sent > 0; sent -= std::min(sent, chunk.size())) {
        ASSERT_TRUE(slow.read(std::min(sent, chunk.size())) == chunk.substr(0, sent));
    }
    EXPECT_FALSE(rig.is_congested(rig.opened()));
    EXPECT_TRUE(slow.hears_echo());
}

TEST(UnsentBytes, TheKernelHoldsLittleForAPeerThatDoesNotRead) {
    Rig rig{listening_on({"tcp://127.0.0.1:0"})};
    const Peer deaf = Peer::connected_to(rig.listener());
    rig.send(rig.opened(), std::string(700'000, 'x'));  // the peer's own buffer takes 130 kB
    EXPECT_TRUE(rig.is_congested(rig.opened()));
}

TEST(UnsentBytes, PastTheHardBoundWholeMessagesAreDropped) {
    Rig rig{listening_on({"tcp://127.0.0.1:0"})};
    Peer deaf = Peer::connected_to(rig.listener());
    const Flow flow = rig.opened();
    constexpr std::size_t messages = 400;
    const std::string message = numbered_text(50'000);
    for (std::size_t i = 0; i < messages; ++i) rig.send(flow, message);

    const auto dropped = rig.metric("socket_drops_total{reason=\"queue_full\"}");
    EXPECT_GT(dropped, 0U);
    for (std::size_t i = dropped; i < messages; ++i) ASSERT_TRUE(deaf.read(message.size()) == message);
    EXPECT_TRUE(deaf.hears_echo());
}

TEST(UnsentBytes, AConnectionWithoutProgressCloses) {
    Settings settings = listening_on({"tcp://127.0.0.1:0"});
    settings.limits.write_stall_timeout = 100ms;
    Rig rig{settings};
    const Peer deaf = Peer::connected_to(rig.listener());
    rig.send(rig.opened(), std::string(16'000'000, 'x'));
    EXPECT_EQ(rig.closed().reason, CloseReason::write_stalled);
}

TEST(UnsentBytes, SlowProgressKeepsAConnection) {
    Settings settings = listening_on({"tcp://127.0.0.1:0"});
    settings.limits.write_stall_timeout = 1500ms;
    Rig rig{settings};
    Peer slow = Peer::connected_to(rig.listener());
    rig.send(rig.opened(), std::string(16'000'000, 'x'));
    for (int i = 0; i < 20; ++i) {
        ASSERT_EQ(slow.read(40'000).size(), 40'000U);
        std::this_thread::sleep_for(100ms);
    }
    EXPECT_TRUE(rig.is_congested(rig.opened()));
    EXPECT_TRUE(rig.record().closed.empty());
}

/// An edge that sends all but pings up its link, to a registrar that reads only when the test says so.
class FullCoreLink : public testing::Test {
protected:
    static Settings small_link() {
        Settings settings = listening_on({"tcp://127.0.0.1:0", "core+tcp://127.0.0.1:0", "udp://127.0.0.1:0"});
        settings.limits.max_unsent_core = 100'000;
        return settings;
    }

    FullCoreLink() {
        rig.on_worker(
            [&](Worker& worker) { link = worker.network().dial({.address = server.address(), .side = Side::core}); });
        registrar = server.accept();
    }

    std::size_t fill_from(Peer& phone) {
        std::size_t sent = 0;
        EXPECT_TRUE(eventually([&] {
            sent += phone.send_until_blocked(std::string(10'000, 'x'), flood);
            return rig.metric("connections_paused") == 1;
        }));
        return sent;
    }

    Flow link;
    Rig rig{small_link(), [this](Network& network, const Flow& flow, std::string_view bytes) {
                if (flow != link) network.send(bytes == "ping" ? flow : link, bytes);
            }};
    Peer server = Peer::listening();
    std::optional<Peer> registrar;
    Peer flooder = Peer::connected_to(rig.listener(0));
};

TEST_F(FullCoreLink, PausesOnlyItsSenderUntilItDrains) {
    const std::size_t sent = fill_from(flooder);
    EXPECT_LT(sent, flood);
    EXPECT_FALSE(rig.is_congested(link));
    EXPECT_TRUE(Peer::connected_to(rig.listener(0)).hears_echo("ping"));

    EXPECT_EQ(registrar->read(sent).size(), sent);
    EXPECT_TRUE(rig.metric_becomes("connections_paused", 0));
    EXPECT_TRUE(flooder.hears_echo("ping"));
}

TEST_F(FullCoreLink, StillServesPhonesThatSendLittle) {
    const std::size_t sent = fill_from(flooder);
    std::array phones{Peer::connected_to(rig.listener(0)), Peer::connected_to(rig.listener(2), SOCK_DGRAM)};
    for (Peer& phone : phones) {
        phone.send("MESSAGE");
        ASSERT_TRUE(eventually([&] {
            const auto data = rig.record().data;
            return data.back().second == "MESSAGE" && data.back().first.remote == phone.address();
        }));
        EXPECT_TRUE(phone.hears_echo("ping"));
    }
    ASSERT_THAT(rig.record().pauses, testing::Contains(true));
    EXPECT_EQ(rig.metric("socket_drops_total{reason=\"core_link_full\"}"), 0U);

    EXPECT_EQ(registrar->read(sent + 14).size(), sent + 14);
    EXPECT_TRUE(eventually([&] { return !rig.record().pauses.back(); }));
}

TEST_F(FullCoreLink, ManySendersInOneTurnAreReadInSmallPartsOnceItIsFull) {
    std::vector<Peer> phones;
    for (std::size_t i = 1; i <= 30; ++i) {
        phones.push_back(Peer::connected_to(rig.listener(0)));
        rig.opened(i + 1);
    }
    congest(rig, link);

    rig.on_worker([&](Worker&) {
        for (Peer& phone : phones) phone.send(std::string(10'000, 'x'));
    });

    ASSERT_TRUE(rig.metric_becomes("connections_paused", phones.size()));
    std::size_t taken = 0;
    for (const auto& [flow, bytes] : rig.record().data) taken += bytes.size();
    EXPECT_LT(taken, 100'000U);
}

TEST_F(FullCoreLink, PausesEvenThoseWhenItIsNearlyCongested) {
    congest(rig, link);
    flooder.send("MESSAGE");
    EXPECT_TRUE(rig.metric_becomes("connections_paused", 1));
}

TEST_F(FullCoreLink, ReleasesItsSenderWhenItCloses) {
    fill_from(flooder);
    registrar->close();
    EXPECT_EQ(rig.closed().flow, link);
    EXPECT_TRUE(flooder.send(std::string(10'000'000, 'x')));
    EXPECT_EQ(rig.metric("connections_paused"), 0U);
}

TEST_F(FullCoreLink, APausedSenderCostsNoTurnsEvenWhenItIsReset) {
    fill_from(flooder);
    const auto turns_in_a_moment = [&] {
        const auto before = rig.metric("event_loop_lag_seconds_count");
        std::this_thread::sleep_for(a_moment);
        return rig.metric("event_loop_lag_seconds_count") - before;
    };
    EXPECT_LT(turns_in_a_moment(), 50U);
    reset_on_close(flooder.socket());
    flooder.close();
    EXPECT_LT(turns_in_a_moment(), 50U);

    registrar->close();
    EXPECT_EQ(rig.closed(1).reason, CloseReason::peer_closed);
}

TEST_F(FullCoreLink, NeverPausesACoreConnectionNorStopsReadingItself) {
    congest(rig, link);
    Peer node = Peer::connected_to(rig.listener(1));
    node.send("for the full link");
    ASSERT_TRUE(eventually([&] { return !rig.record().data.empty(); }));
    EXPECT_TRUE(node.hears_echo("ping"));

    registrar->send("200 OK");
    EXPECT_TRUE(eventually([&] { return rig.received(link) == "200 OK"; }));
}

TEST_F(FullCoreLink, DropsWhatDatagramsBring) {
    congest(rig, link);
    Peer phone = Peer::connected_to(rig.listener(2), SOCK_DGRAM);
    phone.send("REGISTER");
    EXPECT_TRUE(phone.hears_echo("ping"));
    EXPECT_EQ(rig.metric("socket_drops_total{reason=\"core_link_full\"}"), 1U);
}

}  // namespace holdfast::net
