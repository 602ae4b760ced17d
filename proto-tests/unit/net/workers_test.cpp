#include <algorithm>
#include <atomic>
#include <future>
#include <optional>
#include <set>
#include <thread>

#include <gmock/gmock.h>
#include <sys/resource.h>

#include "common/net/loop_mailbox.hpp"
#include "proto-tests/unit/net/peer.hpp"
#include "proto-tests/unit/net/rig.hpp"

namespace holdfast::net {

using testing::HasSubstr;

TEST(Workers, APortInUseIsAnErrorEvenIfAnotherHoldfastHasIt) {
    Rig first{listening_on({"tcp://127.0.0.1:0", "udp://127.0.0.1:0"}), Rig::echo, 2};
    for (const std::string& url :
         {"tcp://" + first.listener(0).to_string(), "udp://" + first.listener(1).to_string()}) {
        for (const std::size_t workers : {1U, 2U}) {
            EXPECT_THAT(start_up_error(listening_on({url}), workers), HasSubstr(url + ": Address already in use"));
        }
    }
}

TEST(Workers, RestartOnAPortWhoseOldConnectionsLinger) {
    const Settings settings = listening_on({"tcp://127.0.0.1:" + std::to_string(test::free_port())});
    std::optional<Rig> rig{std::in_place, settings, Rig::echo, 2};
    Peer phone = Peer::connected_to(rig->listener());
    ASSERT_TRUE(phone.hears_echo());

    rig.emplace(settings, Rig::echo, 2);
    EXPECT_TRUE(Peer::connected_to(rig->listener()).hears_echo());
}

TEST(Workers, ShareTheConnections) {
    Rig rig{listening_on({"tcp://127.0.0.1:0"}), Rig::echo, 3};
    std::set<std::size_t> workers;
    for (std::size_t i = 0; i < 200 && workers.size() < 3; ++i) {
        ASSERT_TRUE(Peer::connected_to(rig.listener()).hears_echo());
        workers.insert(rig.opened(i).worker());
    }
    EXPECT_EQ(workers, (std::set<std::size_t>{0, 1, 2}));
}

TEST(Workers, OneThatFillsAnothersMailboxTakesOnlyPostsUntilThereIsRoom) {
    std::promise<void> thaw;
    const std::future<void> thawed = thaw.get_future();
    std::atomic<bool> is_frozen = false;
    std::atomic<std::size_t> done = 0;
    Rig rig{listening_on({"tcp://127.0.0.1:0"}), Rig::echo, 2};
    Peer phone = Peer::connected_to(rig.listener());
    const std::size_t sender = rig.opened().worker();
    Mailbox& slow = rig.workers()[1 - sender].loop().mailbox;
    const auto post = [&](std::size_t count) {
        const auto task = [&](Worker&) {
            for (std::size_t i = 0; i < count; ++i) slow.post([&] { ++done; });
        };
        rig.on_worker(task, sender);
        rig.on_worker([](Worker&) {}, sender);  // a later turn
    };
    slow.post([&] {
        is_frozen = true;
        thawed.wait();
    });
    EXPECT_TRUE(eventually([&] { return is_frozen.load(); }));

    post(LoopMailbox::capacity - 1);
    EXPECT_TRUE(phone.hears_echo());
    post(1);
    phone.send("later");
    EXPECT_FALSE(phone.is_readable_within(a_moment));

    thaw.set_value();
    EXPECT_EQ(phone.read(5), "later");
    EXPECT_TRUE(eventually([&] { return done == LoopMailbox::capacity; }));
}

TEST(Workers, PostsKeepTheirOrderAndThoseOfOneTurnArriveInOneTurn) {
    std::vector<int> order;
    std::set<Instant> turns;
    std::atomic<int> count = 0;
    Rig rig{{}, Rig::ignore, 2};
    const Loop target = rig.workers()[1].loop();
    rig.on_worker([&](Worker&) {
        for (int i = 0; i < 1000; ++i) {
            target.mailbox.post([&, i] {
                order.push_back(i);
                turns.insert(target.timers.now());
                ++count;
            });
        }
    });
    ASSERT_TRUE(eventually([&] { return count == 1000; }));
    EXPECT_TRUE(std::ranges::is_sorted(order));
    EXPECT_EQ(turns.size(), 1U);
}

TEST(Workers, NoPostIsLostAmongThreads) {
    int count = 0;
    {
        Rig rig{{}};
        const auto post_many = [&] {
            for (int i = 0; i < 5000; ++i) rig.workers()[0].loop().mailbox.post([&] { ++count; });
        };
        const std::jthread one{post_many}, another{post_many};
    }
    EXPECT_EQ(count, 10'000);
}

TEST(Workers, AnEarlierTimerIsNotHeldUpByALaterOne) {
    Rig rig{{}};
    std::atomic<bool> has_rung = false;
    Timer late{rig.workers()[0].loop().timers, [] {}};
    Timer early{rig.workers()[0].loop().timers, [&] { has_rung = true; }};
    rig.on_worker([&](Worker&) { late.start(1h); });
    rig.on_worker([&](Worker&) { early.start(5ms); });
    EXPECT_TRUE(eventually([&] { return has_rung.load(); }));
    rig.workers().stop();
    rig.workers().join();
}

TEST(Workers, AfterAStallAllInputComesBeforeTheTimers) {
    constexpr std::size_t more_than_a_turn_takes = 300;
    Rig rig{listening_on({"tcp://127.0.0.1:0"}), Rig::ignore};
    std::vector<Peer> phones;
    while (phones.size() < more_than_a_turn_takes) phones.push_back(Peer::connected_to(rig.listener()));
    rig.opened(phones.size() - 1);

    std::atomic<std::size_t> heard = 0;
    Duration lag{};
    Timer silence{rig.workers()[0].loop().timers, [&] {
                      lag = rig.workers()[0].lag();
                      heard = rig.record().data.size();
                  }};
    rig.on_worker([&](Worker&) {
        silence.start(1ms);
        for (Peer& phone : phones) phone.send("ping");
        std::this_thread::sleep_for(100ms);  // the stall
    });
    ASSERT_TRUE(eventually([&] { return heard > 0; }));
    EXPECT_EQ(heard, phones.size());
    EXPECT_GE(lag, 99ms);
}

TEST(Workers, StopAcceptingLeavesOpenFlowsAndTheCoreSide) {
    Rig rig{listening_on({"tcp://127.0.0.1:" + std::to_string(test::free_port()), "core+tcp://127.0.0.1:0"})};
    Peer phone = Peer::connected_to(rig.listener(0));
    rig.opened();
    rig.on_worker([](Worker& worker) { worker.network().stop_accepting(); });

    EXPECT_FALSE(Peer::bound_to(address("127.0.0.1:0")).connect(rig.listener(0)));
    EXPECT_TRUE(phone.hears_echo());
    EXPECT_TRUE(Peer::connected_to(rig.listener(1)).hears_echo());
}

class OutOfDescriptors : public testing::Test {
protected:
    OutOfDescriptors() { ::getrlimit(RLIMIT_NOFILE, &usual_); }
    ~OutOfDescriptors() override { ::setrlimit(RLIMIT_NOFILE, &usual_); }

    void leave_only(std::size_t free) {
        const rlimit low{256, usual_.rlim_max};
        ::setrlimit(RLIMIT_NOFILE, &low);
        while (Descriptor plug = open_socket({}, SOCK_DGRAM)) plugs.push_back(std::move(plug));
        plugs.resize(plugs.size() - free);
    }

    Rig rig{listening_on({"tcp://127.0.0.1:0", "core+tcp://127.0.0.1:0"})};
    Peer old_phone = Peer::connected_to(rig.listener());
    Peer new_phone = Peer::bound_to(address("127.0.0.1:0"));
    std::vector<Descriptor> plugs;

private:
    rlimit usual_{};
};

TEST_F(OutOfDescriptors, TheLastOnesAreKeptForTheCoreSide) {
    ASSERT_TRUE(old_phone.hears_echo());
    leave_only(8);
    ASSERT_TRUE(new_phone.connect(rig.listener()));

    EXPECT_TRUE(new_phone.is_cut_off());
    EXPECT_EQ(rig.metric("connections_refused_total{limit=\"descriptors\"}"), 1U);
    EXPECT_TRUE(old_phone.hears_echo());
    EXPECT_TRUE(Peer::connected_to(rig.listener(1)).hears_echo());
}

TEST_F(OutOfDescriptors, WithNoneLeftTheLoopDoesNotSpinAndRecovers) {
#ifdef __SANITIZE_ADDRESS__
    GTEST_SKIP() << "UBSan needs a pipe to check a virtual call";
#endif
    ASSERT_TRUE(old_phone.hears_echo());
    leave_only(0);
    const Instant start = test::real_now();
    ASSERT_TRUE(new_phone.connect(rig.listener()));

    EXPECT_FALSE(new_phone.is_readable_within(a_moment));
    EXPECT_TRUE(old_phone.hears_echo());
    const auto turns = rig.metric("event_loop_lag_seconds_count");
    EXPECT_LT(turns, 30 + (test::real_now() - start) / 10ms);
    plugs.clear();
    EXPECT_TRUE(new_phone.hears_echo());
}

TEST(Workers, ALoopThatIsBehindKnowsHowLongItsInputHasWaited) {
    constexpr std::size_t flows = 300;
    const Timers* timers = nullptr;
    std::vector<Duration> waits;
    Rig rig{listening_on({"tcp://127.0.0.1:0"}), [&](Network& network, const Flow& flow, std::string_view bytes) {
                waits.push_back(timers->input_wait());
                std::this_thread::sleep_for(1ms);
                Rig::echo(network, flow, bytes);
            }};
    std::vector<Peer> peers;
    peers.reserve(flows);
    for (std::size_t i = 0; i < flows; ++i) peers.push_back(Peer::connected_to(rig.listener()));
    rig.opened(flows - 1);

    rig.on_worker([&](Worker& worker) {
        timers = &worker.loop().timers;
        for (Peer& peer : peers) peer.send("x");
    });
    for (Peer& peer : peers) ASSERT_EQ(peer.read(1), "x");

    rig.on_worker([&](Worker&) { EXPECT_GE(waits.back(), 200ms); });
    EXPECT_TRUE(eventually([&] {
        Duration wait{};
        rig.on_worker([&](Worker&) { wait = timers->input_wait(); });
        return wait == 0s;
    }));
}

TEST(Workers, UseIoUringWhereItIsAllowedUnlessToldNotTo) {
    bool is_allowed = false;
    std::jthread{[&] {
        Ring ring;
        ring.try_io_uring();
        is_allowed = ring.uses_io_uring();
    }}.join();

    EXPECT_EQ(Rig({}, Rig::echo, 2).metric("io_uring_workers"), is_allowed ? 2U : 0U);
    EXPECT_EQ(Rig({.avoids_io_uring = true}).metric("io_uring_workers"), 0U);
}

TEST(Workers, AConnectionThatIsResetWhileItsReadWaitsIsNotHeard) {
    std::vector<Flow> flows;
    Rig rig{listening_on({"tcp://127.0.0.1:0"}), [&](Network& network, const Flow& /*flow*/, std::string_view) {
                for (const Flow& flow : flows) network.reset(flow);
            }};
    std::array peers{Peer::connected_to(rig.listener()), Peer::connected_to(rig.listener())};
    flows = {rig.opened(0), rig.opened(1)};

    rig.on_worker([&](Worker&) {
        for (Peer& peer : peers) peer.send("request");
    });

    ASSERT_TRUE(rig.metric_becomes("connections", 0));
    EXPECT_EQ(rig.record().data.size(), 1U);
}

TEST(Workers, ACorePeerThatGivesUpDuringAStallOverAnothersMessageIsNotHeard) {
    std::vector<Peer> peers;
    Rig rig{listening_on({"core+tcp://127.0.0.1:0"}), [&](Network& network, const Flow& flow, std::string_view bytes) {
                if (bytes == "x") return Rig::echo(network, flow, bytes);
                for (Peer& peer : peers) reset_on_close(peer.socket());
                peers.clear();
                std::this_thread::sleep_for(300ms);
            }};
    for (std::size_t i = 0; i < 2; ++i) {
        peers.push_back(Peer::connected_to(rig.listener()));
        peers.back().send("x");  // a link that was read a moment ago is not asked whether it was given up
        ASSERT_EQ(peers.back().read(1), "x");
    }

    rig.on_worker([&](Worker&) {
        for (Peer& peer : peers) peer.send("request");
    });

    rig.closed(1);
    EXPECT_EQ(std::ranges::count(rig.record().data, "request", &std::pair<Flow, std::string>::second), 1);
}

TEST(Workers, InputFromACorePeerThatGaveUpIsLeftUnread) {
    struct Case {
        const char* listener;
        bool is_reset;
        Duration stall;
        const char* heard;
    };
    for (const Case& each : {Case{"core+tcp://127.0.0.1:0", true, 0s, ""},
                             {"core+tcp://127.0.0.1:0", false, 600ms, ""},
                             {"core+tcp://127.0.0.1:0", false, 0s, "request"},
                             {"tcp://127.0.0.1:0", false, 600ms, "request"}}) {
        Rig rig{listening_on({each.listener}), Rig::ignore};
        Peer peer = Peer::connected_to(rig.listener());
        const Flow flow = rig.opened();

        Timer overdue{rig.workers()[0].loop().timers, [] {}};
        rig.on_worker([&](Worker&) {
            if (each.stall > 0s) overdue.start(1ms);
            peer.send("request");
            if (each.is_reset) reset_on_close(peer.socket());
            peer.close();
            std::this_thread::sleep_for(each.stall);
        });

        EXPECT_EQ(rig.closed().reason, CloseReason::peer_closed);
        rig.on_worker([&](Worker&) { overdue.stop(); });
        EXPECT_EQ(rig.received(flow), each.heard) << each.listener << " " << each.is_reset;
    }
}

}  // namespace holdfast::net
