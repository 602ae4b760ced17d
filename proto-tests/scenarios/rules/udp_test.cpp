#include "common/proxy/node.hpp"
#include "proto-tests/scenarios/rules/rules.hpp"

namespace holdfast::test::sim {
namespace {

using Udp = Rules;

TEST_F(Udp, TheFirstHopAbsorbsRetransmissionsAndRepeatsItsResponse) {
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        Phone& caller = connect("alice@a.example", *hop, Transport::udp);
        const Message request = caller.send(caller.compose("MESSAGE", callee.aor));
        caller.send(request);
        callee.reply(callee.expect("MESSAGE"), 200);
        wait(30s);
        caller.send(request);
        EXPECT_THAT(statuses_at(caller, request), ElementsAre(200, 200));
        EXPECT_TRUE(callee.hears_nothing(0s));
    }
}

TEST_F(Udp, TheEdgeRetransmitsToThePhoneAndTheRegistrarSendsOnce) {
    Phone& callee = bob.register_through(ep1, {}, Transport::udp);
    flow_of(callee).black_hole();
    const Message invite = alice.invite(callee.aor);
    wait(1s);
    flow_of(callee).heal();
    answer_call(alice, invite, callee);
    EXPECT_THAT(wire.sent(ep1, callee), Contains(IsRequest("INVITE")).Times(3));
    EXPECT_THAT(wire.sent(registrar, ep1), Contains(IsRequest("INVITE")).Times(1));
}

TEST_F(Udp, EachCopyOfASuccessReachesTheCallerAndEachAckTheCallee) {  // RFC 6026
    Phone& callee = bob.register_through(ep1, {}, Transport::udp);
    const Message invite = alice.invite(callee.aor);
    const Message ok = callee.reply(callee.expect("INVITE"), 200);
    alice.establish(invite);
    wait(30s);
    callee.send(ok);
    alice.establish(invite);
    EXPECT_THAT(requests_at(callee), Contains(IsRequest("ACK")).Times(2));
}

TEST_F(Udp, AFlowOutlivesARestartOfItsFirstHop) {
    for (Node* hop : first_hops) {
        Phone& phone = bob.register_through(*hop, {}, Transport::udp);
        hop->reboot();
        deliver(connect("alice@a.example", registrar), phone.aor, phone);
    }
}

TEST_F(Udp, AnIcmpErrorFailsTheFlowAndRemovesItsBinding) {
    Phone& spare = bob.register_through(ep2, RegId{2});
    spare.patience = 100ms;
    for (Node* hop : first_hops) {
        bob.register_through(*hop, RegId{1}, Transport::udp).link().close();
        deliver(alice, spare.aor, spare);
        EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
    }
}

TEST_F(Udp, NeitherAFailedProbeNorADrainRemovesABinding) {
    Phone& phone = bob.register_through(ep1, {}, Transport::udp);
    carol.register_through(ep2, {}, Transport::udp);
    flow_of(phone).black_hole();
    ep2.drain();
    wait(2min);
    flow_of(phone).heal();
    EXPECT_EQ(registrar.metric("bindings"), 2U);
    deliver(alice, phone.aor, phone);
}

TEST_F(Udp, AnUnauthenticatedDatagramLeavesNoLastingState) {
    for (Node* hop : first_hops) {
        Phone& phone = connect("bob", *hop, Transport::udp);
        EXPECT_THAT(ask(phone, phone.compose_register()), IsResponse(401));
        EXPECT_EQ(hop->metric("flows"), 0U);
        wait(5s);
        EXPECT_EQ(hop->metric(R"(transactions{role="server"})"), 0U);
    }
}

TEST_F(Udp, WithoutRportTheAnswerGoesToTheSourcePort) {
    for (Node* hop : first_hops) {
        Phone& phone = connect("bob", *hop, Transport::udp);
        const std::string via = "SIP/2.0/UDP " + flow_of(phone).ip().to_string() + ":5060;branch=z9hG4bK1";
        EXPECT_THAT(phone.register_flow({{"Via", via}}), IsResponse(200));
    }
}

TEST_F(Udp, AListenerCanFollowViaInsteadUnlessRportIsAskedFor) {
    for (Listener& listener : ep1.node_settings().listeners) listener.follow_via = true;
    const Address edge = ep1.address(Transport::udp);
    Phone phone{"bob", std::make_unique<Socket>(world, Transport::udp, edge, Address::parse("198.51.100.1:5060"))};
    Socket sender{world, Transport::udp, edge, Address::parse("198.51.100.1:50123")};
    phone.listen();

    const Message first = phone.compose_register({{"Via", "SIP/2.0/UDP 10.0.0.7:5060;branch=z9hG4bK1"}});
    sender.send(first.text());
    const Message second = phone.authorized(first, phone.response_to(first));
    sender.send(second.text());
    EXPECT_THAT(phone.response_to(second), IsResponse(200));
    deliver(alice, phone.aor, phone);

    sender.send(phone.compose("OPTIONS", "sip:example.com").text());
    EXPECT_THAT(sender.receive(1s).value(), StartsWith("SIP/2.0 200"));
}

TEST_F(Udp, ALargeRequestStaysOnTheFlowAndIsCounted) {
    Phone& phone = bob.register_through(ep1, {}, Transport::udp);
    deliver(alice, phone.aor, phone, {{"Subject", std::string(1400, 'x')}});
    EXPECT_EQ(ep1.metric("large_datagrams_total"), 1U);
}

TEST_F(Udp, TheCoreSideTakesItToo) {
    registrar.node_settings().listeners.push_back({Transport::udp, Side::core, {registrar.ip(), 5070}});
    Phone& pbx = far.connect("erin", registrar, Transport::udp, Side::core);
    Phone& callee = bob.register_through(ep1);
    EXPECT_THAT(place_call(pbx, callee).hang_up(callee), IsResponse(200));
}

}  // namespace
}  // namespace holdfast::test::sim
