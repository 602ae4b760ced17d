#include <algorithm>
#include <deque>

#include "common/proxy/node.hpp"
#include "proto-tests/scenarios/failover/two_flows.hpp"

namespace holdfast::test::sim {
namespace {

class Draining : public OneEdge {
protected:
    Draining() {
        registrar.users.reset();
        ep1.node_settings().drain_time = 10s;
    }

    void register_phones(int count) {
        for (int i = 0; i < count; ++i) phones.emplace_back("u" + std::to_string(i), ep1.connect()).register_flow();
        wait(1s);
    }
    std::ptrdiff_t closed() {
        return std::ranges::count_if(phones, [](Phone& p) { return p.link().is_closed(); });
    }

    std::deque<Phone> phones;
};

TEST_F(Draining, FlowsCloseEvenlyAndTakeTheirBindingsAlong) {
    ep1.workers = 2;
    register_phones(40);

    ep1.drain();

    EXPECT_FALSE(ep1.is_ready());
    for (int second = 1; second <= 9; ++second) {
        wait(1s);
        EXPECT_NEAR(static_cast<double>(closed()), 4 * second, 2) << "after " << second << " s";
    }
    wait(1s);
    EXPECT_EQ(closed(), 40);
    EXPECT_FALSE(ep1.is_running());
    EXPECT_EQ(registrar.metric("bindings"), 0);
}

TEST_F(Draining, NoNewFlowIsTakenWhileOldOnesStillWork) {
    register_phones(10);
    ep1.drain();

    EXPECT_TRUE(bob.connect(ep1).is_closed_within(100ms));
    EXPECT_THAT(bob.connect(ep1, RegId{1}, Transport::udp).register_flow(),
                AllOf(IsResponse(503), HasHeader("Retry-After")));
    EXPECT_THAT(phones.back().register_flow(), IsResponse(200));
    place_call(alice, phones.back());
}

TEST_F(Draining, TransactionsFinishAndFlowsInACallCloseLast) {
    register_phones(10);
    Call call = place_call(alice, phones[0]);
    const Message message = alice.start(alice.compose("MESSAGE", phones[1].aor));
    const Message received = phones[1].expect("MESSAGE");

    ep1.drain();
    wait(5s);
    phones[1].reply(received, 200);
    EXPECT_THAT(alice.response_to(message), IsResponse(200));
    wait(4500ms);

    EXPECT_EQ(closed(), 9);
    EXPECT_THAT(call.hang_up(alice), IsResponse(200));
}

TEST_F(Draining, EndsOnTimeWhateverIsUnfinished) {
    register_phones(2);
    const Message invite = alice.invite(phones[0].aor);
    phones[0].reply(phones[0].expect("INVITE"), 180);

    ep1.drain();
    wait(10200ms);

    EXPECT_FALSE(ep1.is_running());
    EXPECT_THAT(statuses_at(alice, invite), ElementsAre(180, 480));
}

TEST_F(Draining, IdleEdgeStopsAtOnce) {
    ep1.drain();
    wait(100ms);

    EXPECT_FALSE(ep1.is_running());
}

TEST_F(Draining, UdpBindingOutlivesTheRestart) {
    Phone& phone = bob.register_through(ep1, RegId{1}, Transport::udp);

    ep1.drain();
    wait(11s);
    ASSERT_FALSE(ep1.is_running());
    ep1.start();

    place_call(alice, phone);
}

TEST_F(TwoFlows, NoCallIsLostWhileTheEdgesRestartInTurn) {
    for (Edge* edge : {&ep1, &ep2}) {
        Phone& moving = bob.on(*edge);
        Phone& staying = edge == &ep1 ? second : first;
        moving.register_flow();
        Call call = place_call(alice, moving);

        edge->drain();
        ASSERT_TRUE(moving.is_closed_within(31s));

        EXPECT_THAT(place_call(alice, staying).hang_up(alice), IsResponse(200));
        alice.send_in(call.caller_dialog, "BYE");
        staying.reply(staying.expect("BYE"), 200);
        ASSERT_TRUE(wait_until([&] { return !edge->is_running(); }, 2s));
        edge->reboot();
        moving.move_to(edge->connect());
        EXPECT_THAT(moving.register_flow().values("Contact"), SizeIs(2));
    }
}

}  // namespace
}  // namespace holdfast::test::sim
