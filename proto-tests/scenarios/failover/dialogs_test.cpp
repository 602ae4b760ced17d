#include <functional>
#include <tuple>

#include "proto-tests/scenarios/sim/scenario.hpp"

namespace holdfast::test::sim {
namespace {

/// What may befall the flow that a call began on.
struct CallFault {
    const char* name;
    std::function<void(Phone& phone, Edge& edge)> strike;
    Duration delay;
};

const std::vector<CallFault> call_faults = {
    {"FlowCloses", [](Phone& phone, Edge&) { phone.link().close(); }, 0s},
    {"FlowFallsSilent", [](Phone& phone, Edge&) { flow_of(phone).black_hole(); }, 2s},
    {"EdgeCrashes", [](Phone&, Edge& edge) { edge.crash(); }, 0s},
    {"EdgeReboots", [](Phone&, Edge& edge) { edge.reboot(); }, 0s},
    {"EdgeFreezes", [](Phone&, Edge& edge) { edge.freeze(); }, 2s},
};

/// Bob is in a call with Carol, as its caller or its callee, when his flow fails.
class CallOutlivesFlow : public TwoEdges, public testing::WithParamInterface<std::tuple<CallFault, bool>> {
protected:
    CallOutlivesFlow() {
        fault.strike(lost, ep1);
        settle();
    }

    const CallFault& fault = std::get<0>(GetParam());
    const bool is_caller = std::get<1>(GetParam());
    Phone& peer = carol.register_through(ep2);
    Phone& spare = bob.register_through(ep2, RegId{2});
    Phone& lost = bob.register_through(ep1, RegId{1});
    Call call = is_caller ? place_call(lost, peer) : place_call(peer, lost);
    Dialog& bobs = is_caller ? call.caller_dialog : call.callee_dialog;
    Dialog& peers = is_caller ? call.callee_dialog : call.caller_dialog;
};

INSTANTIATE_TEST_SUITE_P(, CallOutlivesFlow, testing::Combine(testing::ValuesIn(call_faults), testing::Bool()),
                         [](const auto& each) {
                             const char* party = std::get<1>(each.param) ? "Callers" : "Callees";
                             return std::string{party} + std::get<0>(each.param).name;
                         });

TEST_P(CallOutlivesFlow, ReInviteItsAckAndByeReachTheOtherFlow) {
    Device other_device{"bob"};
    Phone& bystander = other_device.register_through(ep2);

    const Message reinvite = peer.send_in(peers, "INVITE");
    EXPECT_THAT(time_until(spare, "INVITE"), IsAbout(fault.delay));
    spare.reply(spare.expect("INVITE"), 200);
    EXPECT_THAT(peer.response_to(reinvite), IsResponse(200));
    peer.send_in(peers, "ACK");
    EXPECT_THAT(time_until(spare, "ACK"), IsAtOnce());
    const Message bye = peer.send_in(peers, "BYE");
    spare.reply(spare.expect("BYE"), 200);

    EXPECT_THAT(peer.response_to(bye), IsResponse(200));
    EXPECT_THAT(requests_at(spare), Each(AllOf(IsRequest(_, peers.remote_target), Not(HasHeader("Route")))));
    EXPECT_THAT(requests_at(bystander), IsEmpty());
}

TEST_P(CallOutlivesFlow, PhoneGoesOnWithTheCallOverItsOtherFlow) {
    const Message reinvite = spare.send_in(bobs, "INVITE");
    peer.reply(peer.expect("INVITE"), 200);
    EXPECT_THAT(spare.response_to(reinvite), IsResponse(200));
    spare.send_in(bobs, "ACK");
    peer.expect("ACK");
    const Message bye = spare.send_in(bobs, "BYE");
    peer.reply(peer.expect("BYE"), 200);

    EXPECT_THAT(spare.response_to(bye), IsResponse(200));
}

TEST_F(TwoEdges, ByeFindsAPhoneThatHasComeBackFromAnotherAddress) {
    Phone& callee = bob.register_through(ep1);
    Phone& caller = carol.register_through(registrar);
    for (Phone* party : {&caller, &callee}) {
        Call call = place_call(caller, callee);
        for (Phone* phone : {&caller, &callee}) {
            phone->move_to(ep2.connect(party == &caller ? Transport::tls : Transport::udp));
            phone->contact_uri += ";moved";
            phone->register_flow();
        }
        EXPECT_THAT(call.hang_up(*party), IsResponse(200));
    }
}

TEST_F(TwoEdges, CallStaysOnItsFlowWhileThatWorks) {
    Phone& used = bob.register_through(ep1, RegId{1});
    Call call = place_call(alice, used);
    Phone& newer = bob.register_through(ep2, RegId{2});

    EXPECT_THAT(call.hang_up(alice), IsResponse(200));
    EXPECT_THAT(requests_at(newer), IsEmpty());
}

TEST_F(TwoEdges, AckOfTheFirstAnswerReachesTheOtherFlowWhenTheEdgeHasJustCrashed) {
    Phone& spare = bob.register_through(ep2, RegId{2});
    Phone& lost = bob.register_through(ep1, RegId{1});
    const Message invite = alice.invite(lost.aor);
    lost.accept(lost.expect("INVITE"));
    settle();
    ep1.crash();
    settle();

    alice.establish(invite);

    spare.expect("ACK");
}

TEST_F(OneEdge, RequestForADeviceWithoutAnyFlowGets480) {
    Phone& phone = bob.register_through(ep1);
    Call call = place_call(alice, phone);
    phone.link().close();
    settle();

    EXPECT_THAT(alice.response_to(alice.send_in(call.caller_dialog, "BYE")), IsResponse(480));
    EXPECT_THAT(wire.dials(), Each(testing::Field(&Dial::flow, testing::Truly([](const Flow& flow) {
                    return !flow.remote.ip.is_loopback();
                }))));
}

TEST_F(OneEdge, CallOutlivesItsRegistrarsRestart) {
    Phone& caller = carol.register_through(ep1);
    Call call = place_call(caller, bob.register_through(ep1));

    registrar.reboot();
    wait(1s);

    EXPECT_THAT(call.hang_up(caller), IsResponse(200));
    EXPECT_THAT(wire.sent(registrar, ep1), Contains(IsRequest("BYE")));
}

}  // namespace
}  // namespace holdfast::test::sim
