#include "common/net/reactor.hpp"

#include <deque>

#include <gtest/gtest.h>
#include <sys/eventfd.h>

#include "proto-tests/wire/harness/eventually.hpp"

namespace holdfast::net {
namespace {

/// Its descriptor is always readable.
class Ringing final : private Watcher {
public:
    using Watcher::await_readable;

    Ringing(Reactor& reactor, Serves serves) : Watcher(reactor, serves) { watch_from_start(bell_.get()); }
    ~Ringing() override { stop_watching(); }

    int turns = 0;
    bool goes_on = true;

private:
    void on_readable() override {
        ++turns;
        if (goes_on) await_readable();
    }

    Descriptor bell_{::eventfd(1, EFD_CLOEXEC)};
};

bool take_turn(Reactor& reactor) {
    reactor.find_ready(0s);
    return reactor.handle_ready();
}

}  // namespace

TEST(Reactor, ASocketOfManyFlowsIsHandledInEveryTurnAndSingleFlowsTakeTurns) {
    Reactor reactor;
    std::deque<Ringing> flows;
    for (int i = 0; i < 3 * Reactor::flows_per_turn - 1; ++i) flows.emplace_back(reactor, Watcher::Serves::one_flow);
    const Ringing link{reactor, Watcher::Serves::many_flows};

    for (int turn = 0; turn < 6; ++turn) EXPECT_FALSE(take_turn(reactor));

    EXPECT_EQ(link.turns, 6);
    for (const Ringing& flow : flows) EXPECT_EQ(flow.turns, 2);
}

TEST(Reactor, OnlyWhatIsAwaitedIsHandled) {
    for (const auto serves : {Watcher::Serves::one_flow, Watcher::Serves::many_flows}) {
        Reactor reactor;
        Ringing socket{reactor, serves};
        socket.goes_on = false;
        for (int turn = 0; turn < 3; ++turn) EXPECT_TRUE(take_turn(reactor));
        EXPECT_EQ(socket.turns, 1);
        const Instant start = test::real_now();
        reactor.find_ready(20ms);
        EXPECT_GE(test::real_now() - start, 20ms) << "the loop would spin";

        socket.await_readable();
        take_turn(reactor);
        EXPECT_EQ(socket.turns, 2);
    }
}

}  // namespace holdfast::net
