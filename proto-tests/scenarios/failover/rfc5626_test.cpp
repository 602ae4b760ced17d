#include "proto-tests/scenarios/failover/two_flows.hpp"

namespace holdfast::test::sim {
namespace {

TEST_F(TwoEdges, PhoneRegistersAFlowThroughEachEdge) {  // RFC 5626 §9.2
    Phone& one = bob.connect(ep1, RegId{1});
    Phone& two = bob.connect(ep2, RegId{2});

    const Message ok1 = one.register_flow({{"Route", "<sip:ep1.example.com;lr>"}});
    const Message ok2 = two.register_flow({{"Route", "<sip:ep2.example.com;lr>"}});

    EXPECT_THAT(wire.sent(ep1, registrar), Each(AllOf(HasHeader("Path", HasParam("ob")),
                                                      HasHeader("Max-Forwards", "69"), Not(HasHeader("Route")))));
    EXPECT_THAT(ok1, AllOf(IsResponse(200), HasHeader("Require", "outbound"), HasHeader("Flow-Timer", "120")));
    EXPECT_THAT(ok1.values("Contact"), ElementsAre(HasRegId(1)));
    EXPECT_THAT(ok2.values("Contact"), ElementsAre(HasRegId(2), HasRegId(1)));
    EXPECT_THAT(ok2.values("Path"), ElementsAre(HasSubstr(ep2.address(Transport::tcp, Side::core).to_string())));

    wait(110s);
    EXPECT_TRUE(one.ping());
    EXPECT_TRUE(two.ping());
}

TEST_F(TwoEdges, CallMovesToTheOtherFlowAfterAnEdgeReboots) {  // RFC 5626 §9.3
    bob.register_through(ep2, RegId{2});
    bob.register_through(ep1, RegId{1});
    ep1.reboot();

    const Message invite = alice.invite("sip:bob@example.com");

    EXPECT_THAT(wire.between(ep1, registrar), Contains(IsResponse(430)));
    EXPECT_THAT(bob.received_on(ep2), ElementsAre(IsRequest("INVITE", bob.on(ep2).contact_uri)));
    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));

    Call call = answer_call(alice, invite, bob.on(ep2));
    EXPECT_THAT(call.invite, HasHeader("Record-Route", AllOf(HasSubstr(ep2.ip().to_string()), Not(HasParam("ob")))));
    EXPECT_THAT(call.hang_up(alice), IsResponse(200));
    EXPECT_THAT(statuses_at(alice, invite), ElementsAre(180, 200));
}

TEST_F(TwoFlows, EdgeThatHasLostItsKeysStillAnswers430) {
    ep1.reboot(Keys::lost);

    place_call(alice, second);

    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
}

TEST_F(TwoFlows, PhoneReplacesTheFlowThatItsPingFindsDead) {  // RFC 5626 §9.4
    const std::string old_path = store.find("bob@example.com").front().path;
    ep1.lose_power();
    ep1.start();

    EXPECT_TRUE(second.ping());
    EXPECT_FALSE(first.ping());
    first.move_to(ep1.connect());
    const Message ok = first.register_flow();

    EXPECT_THAT(ok.values("Contact"), ElementsAre(HasRegId(1), HasRegId(2)));
    EXPECT_NE(user_of(ok.header("Path")), user_of(old_path));
    place_call(alice, first);
    EXPECT_THAT(requests_at(second), IsEmpty());
}

TEST_F(TwoFlows, OutgoingCallKeepsItsFlowAndEitherEndHangsUp) {  // RFC 5626 §9.5
    Server a_example{world, "a.example"};
    a_example.on_flow = [&](Phone& far) {
        far.on_message = [&far](const Message& m) { return m.method() == "INVITE" && (far.reply(m, 180), false); };
    };
    const auto call_alice = [&] {
        return first.invite("sip:alice@a.example", {{"Route", "<sip:ep1.example.com;lr>"}});
    };

    const Message invite = call_alice();
    Phone& far = a_example.accept();
    Call call = answer_call(first, invite, far);

    EXPECT_THAT(call.invite, AllOf(IsRequest("INVITE", "sip:alice@a.example"), Not(HasHeader("Route")),
                                   Not(HasHeader("Proxy-Authorization"))));
    EXPECT_EQ(user_of(call.caller_dialog.route_set.front()), user_of(store.find("bob@example.com").front().path));
    EXPECT_THAT(call.hang_up(first), IsResponse(200));
    EXPECT_THAT(answer_call(first, call_alice(), far).hang_up(far), IsResponse(200));
    EXPECT_THAT(requests_at(second), IsEmpty());
}

}  // namespace
}  // namespace holdfast::test::sim
