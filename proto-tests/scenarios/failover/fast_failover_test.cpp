#include <functional>

#include "common/proxy/node.hpp"
#include "proto-tests/scenarios/failover/two_flows.hpp"

namespace holdfast::test::sim {
namespace {

/// What may befall the flow that is tried first.
struct FlowFault {
    const char* name;
    std::function<void(Phone& phone, Edge& edge)> strike;
    Duration delay;
    bool keeps_binding;
};

const std::vector<FlowFault> flow_faults = {
    {"SilentNat", [](Phone& phone, Edge&) { flow_of(phone).black_hole(); }, 2s, true},
    {"RebootedNat", [](Phone& phone, Edge&) { flow_of(phone).forget(); }, 0s, false},
    {"PhoneThatDoesNotRead", [](Phone& phone, Edge&) { flow_of(phone).congest(); }, 0s, true},
    {"FrozenEdge", [](Phone&, Edge& edge) { edge.freeze(); }, 2s, true},
    {"CrashedEdge", [](Phone&, Edge& edge) { edge.crash(); }, 0s, true},
    {"UnpluggedEdge", [](Phone&, Edge& edge) { edge.black_hole(); }, 2s, true},
};

class EachFault : public TwoFlows, public testing::WithParamInterface<FlowFault> {};

INSTANTIATE_TEST_SUITE_P(, EachFault, testing::ValuesIn(flow_faults), [](const auto& each) { return each.param.name; });

TEST_P(EachFault, SecondFlowRingsInTimeAndNoPhoneSeesWhy) {
    wire.clear();
    GetParam().strike(first, ep1);

    const Message invite = alice.invite(first.aor);

    EXPECT_THAT(time_until(second, "INVITE"), IsAbout(GetParam().delay));
    EXPECT_THAT(answer_call(alice, invite, second).hang_up(alice), IsResponse(200));
    EXPECT_THAT(registrar.bindings("bob"), SizeIs(GetParam().keeps_binding ? 2 : 1));
    wait(40s);
    for (Phone* phone : {&alice, &first, &second}) {
        EXPECT_THAT(wire.sent_to(*phone),
                    Each(Not(AnyOf(HasHeader("Holdfast-Flow"), HasHeader("Route"), IsResponse(testing::Ge(300))))));
    }
}

TEST_P(EachFault, OtherRequestsMoveAsSoon) {
    GetParam().strike(first, ep1);

    const Message message = alice.start(alice.compose("MESSAGE", first.aor));

    EXPECT_THAT(time_until(second, "MESSAGE"), IsAbout(GetParam().delay));
    second.reply(second.expect("MESSAGE"), 200);
    wait(40s);
    EXPECT_THAT(statuses_at(alice, message), ElementsAre(200));
}

TEST_F(TwoEdges, FailoverTimeIsASettingAndHoldsOnEveryTransportAndWithoutAnEdge) {
    registrar.node_settings().failover_time = 700ms;
    Phone& spare = bob.register_through(ep2, RegId{2});
    for (Node* node : std::initializer_list<Node*>{&ep1, &registrar}) {
        for (const Transport transport :
             {Transport::udp, Transport::tcp, Transport::tls, Transport::ws, Transport::wss}) {
            flow_of(bob.register_through(*node, RegId{1}, transport)).black_hole();
            const Message invite = alice.invite(spare.aor);
            EXPECT_THAT(time_until(spare, "INVITE"), IsAbout(700ms)) << node->name() << " " << to_string(transport);
            answer_call(alice, invite, spare);
        }
    }
}

TEST_F(TwoFlows, PhoneThatSent100IsNotTriedTwice) {
    for (const Duration pause : {0ms, 1500ms}) {  // before and after the edge's own 100
        const Message invite = alice.invite(first.aor);
        const Message received = first.expect("INVITE");
        wait(pause);
        first.reply(received, 100);
        wait(10s);
        first.reply(received, 486);
        EXPECT_THAT(statuses_at(alice, invite), ElementsAre(100, 486));
    }
    const Message message = alice.start(alice.compose("MESSAGE", first.aor));
    const Message received = first.expect("MESSAGE");
    first.reply(received, 100);
    wait(10s);
    first.reply(received, 200);

    EXPECT_THAT(alice.response_to(message), IsResponse(200));
    EXPECT_THAT(requests_at(second), IsEmpty());
}

TEST_F(TwoFlows, PhoneCannotSpeakForItsEdge) {
    const Message invite = alice.invite(first.aor);
    const Message received = first.expect("INVITE");
    first.reply(received, 100, {{"Holdfast-Flow", "waiting"}});
    wait(3s);
    first.reply(received, 486, {{"Holdfast-Flow", "congested"}});

    EXPECT_THAT(alice.response_to(invite), AllOf(IsResponse(486), Not(HasHeader("Holdfast-Flow"))));
    EXPECT_THAT(requests_at(second), IsEmpty());
}

TEST_F(TwoFlows, LastFlowGetsTheWholeTransactionTimeout) {
    flow_of(first).black_hole();
    const Message invite = alice.invite(first.aor);

    wait(33s);

    answer_call(alice, invite, second);
}

TEST_F(TwoFlows, CallerGets480WhenEveryFlowStaysSilent) {
    const Message invite = alice.invite(first.aor);
    const Message message = alice.start(alice.compose("MESSAGE", first.aor));

    wait(33s);
    EXPECT_THAT(statuses_at(alice, invite), ElementsAre(100));
    wait(2s);

    EXPECT_THAT(statuses_at(alice, invite), ElementsAre(100, 480));
    EXPECT_THAT(statuses_at(alice, message), Each(100));  // RFC 4320 §4.2
    EXPECT_THAT(registrar.bindings("bob"), SizeIs(2));
}

TEST_F(TwoFlows, FlowThatClosesUnderARequestFailsItAtOnce) {
    const Message invite = alice.invite(first.aor);
    first.reply(first.expect("INVITE"), 180);
    wait(5s);

    first.link().close();
    EXPECT_THAT(time_until(second, "INVITE"), IsAtOnce());
    second.link().close();

    EXPECT_THAT(statuses_at(alice, invite), ElementsAre(180, 480));
    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

TEST_F(TwoFlows, CancelStopsTheFailover) {
    flow_of(first).black_hole();
    const Message invite = alice.invite(first.aor);
    wait(1s);

    alice.cancel(invite);
    wait(1100ms);

    EXPECT_THAT(statuses_at(alice, invite), ElementsAre(100, 487));
    EXPECT_THAT(requests_at(second), IsEmpty());
    flow_of(first).heal();
    first.reply(first.expect("INVITE"), 180);
    first.expect("CANCEL");
}

TEST_F(OneEdge, OnlyFlowIsReachedAlthoughTheConnectionToItsEdgeHasGoneStale) {
    Phone& phone = bob.register_through(ep1);
    place_call(alice, phone).hang_up(alice);
    ep1.lose_power();
    ep1.start();
    settle();
    phone.move_to(ep1.connect());
    phone.register_flow();

    place_call(alice, phone);
}

/// The first flow is only slow: the phone has both copies of the request, and has answered neither.
class LateCopy : public TwoFlows {
protected:
    void send(Message message) {
        request = alice.start(std::move(message));
        late = first.expect(request.method());
        current = second.expect(request.method());
    }
    void send_invite() { send(alice.compose_invite(first.aor)); }
    void send_message() { send(alice.compose("MESSAGE", first.aor)); }
    void reply(Phone& phone, int status) {
        phone.reply(&phone == &first ? late : current, status);
        settle();
    }
    std::vector<int> statuses() { return statuses_at(alice, request); }

    Message request;
    Message late;
    Message current;
};

TEST_F(LateCopy, InviteIsCancelledWhileTheOtherRings) {
    send_invite();
    reply(second, 180);

    reply(first, 183);
    first.reply(first.expect("CANCEL"), 200);
    reply(first, 487);
    reply(second, 200);

    EXPECT_THAT(statuses(), ElementsAre(100, 180, 200));
    EXPECT_THAT(requests_at(second), ElementsAre(IsRequest("INVITE")));
}

TEST_F(LateCopy, InviteIsCancelledAfterTheCallHasEnded) {
    send_invite();
    reply(second, 486);
    wait(20s);

    reply(first, 100);

    first.expect("CANCEL");
    EXPECT_THAT(statuses(), ElementsAre(100, 486));
}

TEST_F(LateCopy, Its2xxWinsAndCancelsTheOther) {
    send_invite();
    reply(second, 180);

    reply(first, 200);

    second.expect("CANCEL");
    alice.establish(request);
    first.expect("ACK");
}

TEST_F(LateCopy, Its2xxIsForwardedEvenAfterAnother) {  // RFC 3261 §16.7 step 5
    send_invite();
    reply(second, 200);
    alice.establish(request);
    second.expect("ACK");

    reply(first, 200);

    Dialog extra = alice.establish(request);
    first.expect("ACK");
    alice.send_in(extra, "BYE");
    first.expect("BYE");
    EXPECT_THAT(requests_at(second), Not(Contains(IsRequest("BYE"))));
}

TEST_F(LateCopy, ItsRefusalDoesNotEndTheCallThatRings) {
    send_invite();
    reply(second, 180);

    reply(first, 486);
    reply(second, 200);

    EXPECT_THAT(statuses(), ElementsAre(100, 180, 200));
}

TEST_F(LateCopy, ItTakesOverWhenTheOtherFlowFails) {
    send_invite();
    second.link().close();
    settle();

    reply(first, 180);
    reply(first, 200);

    EXPECT_THAT(statuses(), ElementsAre(100, 180, 200));
    EXPECT_THAT(requests_at(first), ElementsAre(IsRequest("INVITE")));
}

TEST_F(LateCopy, ItTakesOverWhenThePhoneCallsTheOtherAMergedRequest) {  // RFC 3261 §8.2.2.2
    send_invite();

    reply(second, 482);
    reply(first, 180);
    reply(first, 200);

    EXPECT_THAT(statuses(), ElementsAre(100, 180, 200));
}

TEST_F(LateCopy, ItsRefusalIsPreferredToAMergedRequest) {
    for (Phone* earlier : {&first, &second}) {
        send_invite();
        for (Phone* phone : {earlier, earlier == &first ? &second : &first}) reply(*phone, phone == &first ? 486 : 482);
        EXPECT_THAT(statuses(), ElementsAre(100, 486));
    }
}

TEST_F(LateCopy, FirstAnswerToAnotherMethodWins) {
    for (const int status : {200, 415}) {
        for (Phone* winner : {&first, &second}) {
            send_message();
            reply(*winner, status);
            reply(winner == &first ? second : first, 202);
            EXPECT_THAT(statuses(), ElementsAre(status));
        }
    }
    EXPECT_THAT(requests_at(first), Each(IsRequest("MESSAGE")));
}

TEST_F(LateCopy, MergedRequestIsNoAnswerWhileTheOtherCopyMayGetOne) {
    for (Phone* merged : {&first, &second}) {
        send_message();
        reply(*merged, 482);
        reply(merged == &first ? second : first, 200);
        EXPECT_THAT(statuses(), ElementsAre(200));
    }
}

}  // namespace
}  // namespace holdfast::test::sim
