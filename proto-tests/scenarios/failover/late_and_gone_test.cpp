#include "edge/settings.hpp"
#include "proto-tests/scenarios/failover/two_flows.hpp"

// Phones that wake up late, and senders that leave early.
namespace holdfast::test::sim {
namespace {

TEST_F(TwoFlows, PhoneThatWakesAndReadsBothCopiesKeepsItsCall) {
    for (const bool tries_the_second_copy : {false, true}) {
        const Message invite = alice.invite(first.aor);
        const Message copy_1 = first.expect("INVITE");
        const Message copy_2 = second.expect("INVITE");

        first.reply(copy_1, 180);
        settle();
        if (tries_the_second_copy) second.reply(copy_2, 100);
        second.reply(copy_2, 482);
        wait(5s);

        EXPECT_THAT(statuses_at(alice, invite), ElementsAre(100, 180));
        EXPECT_THAT(first.received(), Not(Contains(IsRequest("CANCEL"))));
        first.accept(copy_1);
        alice.establish(invite);
    }
}

TEST_F(TwoFlows, LateInviteIsCancelledEvenIfTheOtherFlowSaysNothing) {
    alice.invite(first.aor);
    const Message late = first.expect("INVITE");
    second.expect("INVITE");

    first.reply(late, 180);

    EXPECT_THAT(time_until(first, "CANCEL"), IsAbout(300ms));
}

TEST_F(TwoEdges, ResumedFlowThatFailsDoesNotTakeOverAnotherTargetsAddresses) {
    dns.records["edges.example"].addresses = {ep2.ip(), ep1.ip()};
    for (Listener& listener : ep2.node_settings().listeners) {
        if (listener.side == Side::core) listener.advertised_host = "edges.example";
    }
    Phone& second = bob.register_through(ep2, RegId{2});
    Phone& first = bob.register_through(registrar, RegId{1});
    const Message invite = alice.invite(first.aor);
    const Message late = first.expect("INVITE");
    second.reply(second.expect("INVITE"), 482);
    settle();
    first.reply(late, 100);
    settle();

    first.link().close();

    EXPECT_THAT(alice.response_to(invite), IsResponse(482));
}

TEST_F(TwoFlows, ByeArrivesAlthoughItsSenderHasGoneAndTheFirstFlowToo) {
    Call call = place_call(alice, first);
    ep1.reboot();
    store.delay = 50ms;

    alice.send_in(call.caller_dialog, "BYE");
    alice.link().close();

    EXPECT_THAT(second.expect("BYE"), HasHeader("Call-ID", call.caller_dialog.call_id));
}

TEST_F(TwoFlows, InviteThatArrivesAfterTimerBIsStillCancelled) {
    const Message invite = alice.invite(first.aor);
    const Message late = first.expect("INVITE");
    answer_call(alice, invite, second).hang_up(alice);
    wait(60s);

    first.reply(late, 180);

    EXPECT_THAT(time_until(first, "CANCEL"), IsAtOnce());
}

TEST_F(TwoFlows, SlowReInviteIsNotFailedByItsOwnSecondCopy) {  // RFC 3261 §14.2
    Call call = place_call(alice, first);
    const Message reinvite = alice.send_in(call.caller_dialog, "INVITE");
    const Message copy_1 = first.expect("INVITE");

    second.reply(second.expect("INVITE"), 500);
    settle();
    first.reply(copy_1, 200);

    EXPECT_THAT(statuses_at(alice, reinvite), ElementsAre(100, 200));
}

TEST_F(OneEdge, FetchJustBeforeACloseDoesNotKeepTheBinding) {
    Phone& phone = bob.register_through(ep1, RegId{1});
    const Message fetch = phone.compose("REGISTER", "sip:example.com", {{"To", "<" + phone.aor + ">"}});
    phone.send(fetch);

    phone.send(phone.authorized(fetch, phone.response_to(fetch)));
    phone.link().close();
    wait(1s);

    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

TEST_F(OneEdge, BindingRemovedOverAnotherFlowDoesNotSurvive) {
    Phone& stolen = bob.register_through(ep1, RegId{1});
    Phone owner{"bob", ep1.connect()};
    ASSERT_THAT(owner.register_flow({{"Contact", "*"}, {"Expires", "0"}}), IsResponse(200));

    registrar.crash();

    EXPECT_THAT(stolen.register_flow(), IsResponse(503));
}

TEST_F(OneEdge, NorDoesOneOnAUdpFlowThatWasDormant) {
    ep1.settings().survival.allows_udp = true;
    Phone& stolen = bob.register_through(ep1, RegId{1}, Transport::udp);
    stolen.answers_probes = false;
    wait(40s);
    Phone owner{"bob", ep1.connect()};
    ASSERT_THAT(owner.register_flow({{"Contact", "*"}, {"Expires", "0"}}), IsResponse(200));

    registrar.crash();

    EXPECT_THAT(stolen.register_flow(), IsResponse(503));
}

TEST_F(OneEdge, PhoneMayRemoveAllItsBindingsDuringAnOutage) {
    Phone& phone = bob.register_through(ep1, RegId{1});
    registrar.crash();

    EXPECT_THAT(phone.register_flow({{"Contact", "*"}, {"Expires", "0"}}), IsResponse(200));
    registrar.start();
    wait(2s);

    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

TEST_F(OneEdge, HangingUpOneForkOfALocalCallLeavesTheOther) {
    Phone& caller = carol.register_through(ep1, RegId{1});
    Phone& desk = bob.register_through(ep1, RegId{1});
    Phone mobile{"bob", ep1.connect()};
    mobile.register_flow();
    registrar.crash();
    const Message invite = caller.send(caller.compose_invite(desk.aor));
    const Message at_desk = desk.expect("INVITE");
    const Message at_mobile = mobile.expect("INVITE");
    Dialog kept = desk.accept(at_desk);
    caller.establish(invite);
    mobile.accept(at_mobile);
    Dialog dropped = caller.establish(invite);
    caller.send_in(dropped, "BYE");
    mobile.reply(mobile.expect("BYE"), 200);
    settle();

    desk.send_in(kept, "BYE");

    EXPECT_THAT(time_until(caller, "BYE"), IsAtOnce());
}

TEST_F(OneEdge, CallOutlivesItsCallersFlowWithoutAUsersFileToo) {
    registrar.users.reset();
    Phone& caller = carol.register_through(ep1, RegId{1});
    Phone& callee = bob.register_through(ep1, RegId{1});
    Call call = answer_call(caller, caller.send(caller.compose_invite(callee.aor)), callee);
    caller.link().close();
    Phone& returned = carol.register_through(ep1, RegId{1});

    callee.send_in(call.callee_dialog, "BYE");

    EXPECT_THAT(time_until(returned, "BYE"), IsAtOnce());
}

TEST_F(OneEdge, PlainUdpPhoneIsKeptAliveAgainAfterAnOutage) {
    Phone plain{"bob", ep1.connect(Transport::udp)};
    plain.reg_id = RegId{0};
    ASSERT_THAT(plain.register_flow({{"Expires", "600"}}), IsResponse(200));
    plain.answers_probes = false;
    wait(40s);
    ASSERT_EQ(ep1.metric("flows{transport=\"udp\"}"), 0);

    plain.answers_probes = true;
    wait(40s);
    const std::size_t heard = plain.received().size();
    wait(100s);

    EXPECT_EQ(ep1.metric("flows{transport=\"udp\"}"), 1);
    EXPECT_GE(plain.received().size(), heard + 4);
    plain.unregister();
}

}  // namespace
}  // namespace holdfast::test::sim
