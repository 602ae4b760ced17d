#include "proto-tests/scenarios/sim/scenario.hpp"

namespace holdfast::test::sim {
namespace {

TEST_F(TwoEdges, RegisteredPhoneIsCalledAndHangsUp) {
    Phone& phone = bob.register_through(ep1);

    Call call = place_call(alice, phone);

    EXPECT_THAT(call.invite, IsRequest("INVITE", phone.contact_uri));
    EXPECT_THAT(call.hang_up(phone), IsResponse(200));
}

TEST_F(TwoEdges, CallMovesToTheOtherFlowAfterAnEdgeReboots) {  // RFC 5626 §9.3
    bob.register_through(ep2, RegId{2});
    bob.register_through(ep1, RegId{1});
    ep1.reboot();

    alice.invite("sip:bob@example.com");

    EXPECT_THAT(wire.between(ep1, registrar), Contains(IsResponse(430)));
    EXPECT_THAT(bob.received_on(ep2), ElementsAre(IsRequest("INVITE")));
    EXPECT_THAT(registrar.bindings("bob"), ElementsAre(HasRegId(2)));
}

}  // namespace
}  // namespace holdfast::test::sim
