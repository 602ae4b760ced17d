#include "edge/edge.hpp"
#include "proto-tests/scenarios/sim/scenario.hpp"

namespace holdfast::test::sim {
namespace {

MessageMatcher IsTurnedAway() { return AllOf(IsResponse(503), HasHeader("Retry-After")); }

/// Bob and Carol are on different workers of the first edge.
class Survival : public TwoEdges {
protected:
    Edge& with_workers(Edge& edge) {
        edge.workers = 3;
        return edge;
    }
    void lose_registrar() {
        registrar.crash();
        settle();
    }
    void regain_registrar() {
        registrar.start();
        wait(1s);
    }

    Phone& bobs = bob.register_through(with_workers(ep1));
    Phone& carols = carol.register_through(ep1);
};

TEST_F(Survival, RefreshGetsAShortExpiry) {
    lose_registrar();

    const Message ok = bobs.register_flow();

    EXPECT_THAT(ok, AllOf(IsResponse(200), HasHeader("Contact", AllOf(HasParam("expires", "60"), HasRegId(1))),
                          HasHeader("Require", "outbound"), HasHeader("Flow-Timer", "120")));
    EXPECT_FALSE(ep1.is_ready());
    EXPECT_TRUE(ep1.logic(1).is_surviving());
}

TEST_F(Survival, PhonesCallEachOtherAcrossWorkersAndEitherHangsUp) {
    lose_registrar();

    for (Phone* party : {&bobs, &carols}) {
        Call call = answer_call(carols, carols.send(carols.compose_invite(bobs.aor)), bobs);
        EXPECT_THAT(call.invite, IsRequest("INVITE", bobs.contact_uri));
        EXPECT_THAT(call.hang_up(*party), IsResponse(200));
    }
    const Message invite = bobs.send(bobs.compose_invite(carols.aor));
    const Message ringing = carols.expect("INVITE");
    carols.reply(ringing, 180);
    bobs.response_to(invite, 180);
    bobs.cancel(invite);
    carols.reply(carols.expect("CANCEL"), 200);
    carols.reply(ringing, 487);
    EXPECT_THAT(bobs.response_to(invite), IsResponse(487));
}

TEST_F(Survival, DevicesRingTogetherAndEachFailsOver) {
    Phone& silent = bob.register_through(ep1, RegId{2});
    Device desk{"bob"};
    Phone& desk_phone = desk.register_through(ep1);
    lose_registrar();
    flow_of(silent).black_hole();

    const Message invite = carols.send(carols.compose_invite(bobs.aor));
    desk_phone.reply(desk_phone.expect("INVITE"), 180);

    EXPECT_THAT(time_until(bobs, "INVITE"), IsAbout(1990ms));
    answer_call(carols, invite, bobs);
    desk_phone.expect("CANCEL");
    EXPECT_THAT(carols.received(), Each(Not(HasHeader("Holdfast-Flow"))));
}

TEST_F(Survival, NobodyElseGetsIn) {
    Device dave{"dave"};
    Phone& elsewhere = dave.register_through(ep2);
    lose_registrar();
    Phone& newcomer = bob.connect(ep1);

    EXPECT_THAT(newcomer.register_flow(), IsTurnedAway());
    EXPECT_THAT(newcomer.request("INVITE", carols.aor), IsTurnedAway());
    EXPECT_THAT(carols.request("INVITE", bobs.aor, {{"From", "<sip:dave@example.com>;tag=1"}}), IsTurnedAway());
    EXPECT_THAT(carols.request("INVITE", elsewhere.aor), IsTurnedAway());
    EXPECT_THAT(carols.request("INVITE", "sip:alice@a.example"), IsTurnedAway());
    EXPECT_THAT(carols.register_flow({{"To", "<sip:bob@example.com>"}}), IsTurnedAway());
    EXPECT_THAT(carols.register_flow({{"Contact", "<sip:carol@192.0.2.99>"}}), IsTurnedAway());
    EXPECT_THAT(requests_at(bobs), IsEmpty());
    EXPECT_THAT(requests_at(carols), IsEmpty());
}

TEST_F(Survival, EdgeForgetsWhatWasUnregisteredRefusedExpiredOrClosed) {
    Device dave{"dave"};
    Phone& unregistered = dave.register_through(ep1, RegId{1});
    unregistered.unregister();
    Phone& refused = dave.register_through(ep1, RegId{2});
    refused.login.password = "wrong";
    ASSERT_THAT(refused.register_flow(), IsResponse(401));
    refused.login.password = password_of("dave");
    Phone& expired = dave.connect(ep1, RegId{3});
    expired.login.password = password_of("dave");
    ASSERT_THAT(expired.register_flow({{"Expires", "60"}}), IsResponse(200));
    dave.register_through(ep1, RegId{4}).link().close();
    for (int i = 0; i < 2; ++i) {
        wait(31s);
        unregistered.ping();
    }
    lose_registrar();

    EXPECT_THAT(carols.request("INVITE", expired.aor), IsTurnedAway());
    for (Phone* phone : {&unregistered, &refused, &expired}) {
        EXPECT_THAT(phone->register_flow(), IsTurnedAway());
        EXPECT_THAT(phone->request("INVITE", bobs.aor), IsTurnedAway());
    }
}

TEST_F(Survival, StarUnregistersHoweverZeroIsWritten) {
    lose_registrar();

    EXPECT_THAT(bobs.register_flow({{"Contact", "*"}, {"Expires", "00"}}), IsResponse(200));
    EXPECT_THAT(bobs.register_flow(), IsTurnedAway());
}

TEST_F(Survival, FlowWhoseBindingHasMovedToAnotherRingsOnlyAfterIt) {
    Phone& fresh = bob.register_through(ep1);
    lose_registrar();

    answer_call(carols, carols.send(carols.compose_invite(bobs.aor)), fresh);

    EXPECT_THAT(requests_at(bobs), IsEmpty());
}

TEST_F(Survival, NoPhoneBorrowsAnothersDigestOrAssertsAnIdentity) {
    lose_registrar();

    const Message invite = carols.send(carols.compose_invite(
        bobs.aor, {{"Proxy-Authorization", R"(Digest realm="example.com")"}, {"P-Asserted-Identity", "<sip:boss@x>"}}));
    const Message received = bobs.expect("INVITE");
    bobs.reply(received, 407, {{"Proxy-Authenticate", R"(Digest realm="example.com", nonce="1")"}});

    EXPECT_THAT(received, Not(AnyOf(HasHeader("Proxy-Authorization"), HasHeader("P-Asserted-Identity"))));
    EXPECT_THAT(carols.response_to(invite), Not(HasHeader("Proxy-Authenticate")));
}

TEST_F(Survival, RouteSetOfALocalCallOpensNoOtherDialog) {
    lose_registrar();
    Call call = answer_call(carols, carols.send(carols.compose_invite(bobs.aor)), bobs);
    regain_registrar();
    Dialog other = call.caller_dialog;
    other.call_id = "another";

    EXPECT_THAT(carols.response_to(carols.send_in(other, "INVITE")), IsResponse(403));
    call.hang_up(bobs);
    EXPECT_THAT(carols.response_to(carols.send_in(call.caller_dialog, "INVITE")), IsResponse(403));
}

TEST_F(Survival, CallFromBeforeTheOutageHangsUpDuringIt) {
    Call one = place_call(carols, bobs);
    Call two = place_call(carols, bobs);
    lose_registrar();

    EXPECT_THAT(one.hang_up(carols), IsResponse(200));
    EXPECT_THAT(two.hang_up(bobs), IsResponse(200));
}

TEST_F(Survival, RequestThatAFrozenRegistrarHoldsIsServedLocally) {
    registrar.freeze();

    const Message invite = carols.send(carols.compose_invite(bobs.aor));

    EXPECT_THAT(time_until(bobs, "INVITE"), IsBetween(2s, 3s));
    EXPECT_THAT(answer_call(carols, invite, bobs).hang_up(bobs), IsResponse(200));
}

TEST_F(Survival, EverythingConvergesWhenTheRegistrarReturns) {
    Device dave{"dave"};
    Phone& leaving = dave.register_through(ep1, RegId{1});
    Phone& closing = dave.register_through(ep1, RegId{2});
    lose_registrar();
    Call one = answer_call(carols, carols.send(carols.compose_invite(bobs.aor)), bobs);
    Call two = answer_call(carols, carols.send(carols.compose_invite(bobs.aor)), bobs);
    EXPECT_THAT(leaving.unregister(), IsResponse(200));
    closing.link().close();
    bobs.register_flow();

    regain_registrar();

    EXPECT_TRUE(ep1.is_ready());
    EXPECT_THAT(registrar.bindings("dave"), IsEmpty());
    EXPECT_THAT(bobs.register_flow(), HasHeader("Contact", HasParam("expires", "600")));
    EXPECT_THAT(one.hang_up(carols), IsResponse(200));
    EXPECT_THAT(two.hang_up(bobs), IsResponse(200));
    Phone outsider{"alice@a.example", ep2.connect()};
    place_call(outsider, bobs);
}

TEST_F(OneEdge, PhoneStaysRegisteredThroughAnOutageLongerThanItsBinding) {
    Phone& phone = bob.connect(ep1);
    phone.register_flow({{"Expires", "60"}});
    registrar.crash();
    for (int i = 0; i < 4; ++i) {
        wait(30s);
        ASSERT_THAT(phone.register_flow(), IsResponse(200));
    }
    registrar.start();
    wait(30s);

    phone.register_flow();

    place_call(carol.register_through(ep1), phone);
}

TEST_F(TwoEdges, UdpFlowsSurviveOnlyBySetting) {
    ep2.settings().survival.allows_udp = true;
    for (Edge* edge : {&ep1, &ep2}) {
        bob.register_through(*edge, RegId{edge == &ep1 ? 1U : 2U}, Transport::udp);
        carol.register_through(*edge, RegId{edge == &ep1 ? 1U : 2U});
    }
    registrar.crash();
    settle();

    EXPECT_THAT(bob.on(ep1).register_flow(), IsTurnedAway());
    EXPECT_THAT(bob.on(ep1).request("INVITE", carol.on(ep1).aor), IsTurnedAway());
    EXPECT_THAT(carol.on(ep1).request("INVITE", bob.on(ep1).aor), IsTurnedAway());
    EXPECT_THAT(bob.on(ep2).register_flow(), IsResponse(200));
    Phone& caller = bob.on(ep2);
    Call call = answer_call(caller, caller.send(caller.compose_invite(carol.on(ep2).aor)), carol.on(ep2));
    EXPECT_THAT(call.hang_up(carol.on(ep2)), IsResponse(200));
}

TEST_F(OneEdge, SurvivalCanBeTurnedOff) {
    ep1.settings().survival.is_enabled = false;
    Phone& phone = bob.register_through(ep1);
    registrar.crash();

    EXPECT_THAT(phone.register_flow(), IsTurnedAway());
}

}  // namespace
}  // namespace holdfast::test::sim
