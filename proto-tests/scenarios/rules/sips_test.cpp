#include "proto-tests/scenarios/rules/rules.hpp"

namespace holdfast::test::sim {
namespace {

/// RFC 5630.
class Sips : public Rules {
protected:
    static Message register_sips(Phone& phone) {
        phone.contact_uri = "sips:bob@10.0.0.7";
        return phone.request("REGISTER", "sips:example.com",
                             {{"To", "<sips:bob@example.com>"}, {"Contact", phone.contact()}, {"Supported", "gruu"}});
    }

    const std::string secure_aor = "sips:bob@example.com";
    const MessageMatcher is_not_allowed = AllOf(IsResponse(480), HasHeader("Warning", StartsWith("380 ")));
    Phone& caller = connect("carol", ep2, Transport::tls);
};

TEST_F(Sips, AContactNeedsASipsRequestUriAndThatNeedsTls) {  // §5.2
    for (Node* hop : first_hops) {
        EXPECT_THAT(register_sips(connect("bob", *hop)), IsResponse(400));
        EXPECT_THAT(connect("bob", *hop, Transport::tls).register_flow({{"Contact", "<sips:bob@10.0.0.7>"}}),
                    IsResponse(400));
    }
    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

TEST_F(Sips, OurPathStaysSipAndTheGruusAreSips) {  // §5.2.1
    for (Node* hop : first_hops) {
        const Message ok = register_sips(connect("bob", *hop, Transport::wss));
        EXPECT_THAT(ok, HasHeader("Path", StartsWith("<sip:")));
        EXPECT_THAT(ok.header("Contact"),
                    AllOf(HasParam("pub-gruu", StartsWith("sips:")), HasParam("temp-gruu", StartsWith("sips:"))));
    }
}

TEST_F(Sips, ACallCrossesTheCoreSideWithoutTlsAndIsRecordRoutedAsSipsOutside) {
    Phone& callee = connect("bob", ep1, Transport::tls);
    register_sips(callee);
    Call call = answer_call(caller, caller.invite(secure_aor, {{"Contact", "<sips:carol@10.0.0.8>"}}), callee);
    EXPECT_EQ(call.invite.uri(), callee.contact_uri);
    EXPECT_THAT(call.callee_dialog.route_set.front(), AllOf(StartsWith("<sips:"), Not(HasParam("transport"))));
    EXPECT_THAT(call.caller_dialog.route_set.front(), StartsWith("<sips:"));
    EXPECT_THAT(call.hang_up(callee), IsResponse(200));
}

TEST_F(Sips, ARequestSkipsSipContactsEvenOnTls) {  // §5.3
    Phone& plain = registered("bob", ep1, Transport::tls);
    EXPECT_THAT(caller.request("MESSAGE", secure_aor), is_not_allowed);
    Phone& secure = connect("bob", ep1, Transport::tls);
    register_sips(secure);
    deliver(caller, secure_aor, secure);
    EXPECT_THAT(requests_at(plain), IsEmpty());
}

TEST_F(Sips, ASipRequestIsNotUpgraded) {
    Phone& callee = connect("bob", ep1, Transport::tls);
    register_sips(callee);
    EXPECT_EQ(deliver(alice, callee.aor, callee).uri(), "sip:bob@10.0.0.7");
}

TEST_F(Sips, ARequestThatCameInClearGoesNoFurther) {
    Phone& callee = connect("bob", ep1, Transport::tls);
    register_sips(callee);
    for (Node* hop : first_hops) EXPECT_THAT(connect("carol", *hop).request("MESSAGE", secure_aor), is_not_allowed);
    EXPECT_THAT(requests_at(callee), IsEmpty());
}

TEST_F(Sips, AnEdgeSendsNoneDownAClearFlow) {
    Phone& callee = bob.register_through(ep1);
    EXPECT_THAT(core_peer(ep1).request("MESSAGE", "sips:bob@10.0.0.7", {{"Route", path_of("bob")}}), is_not_allowed);
    EXPECT_THAT(requests_at(callee), IsEmpty());
}

TEST_F(Sips, AnotherDomainIsDialledOverTlsWhateverTheRouteSays) {
    caller.invite("sips:erin@e.example", {{"Route", "<sip:edge.example;lr>, <sip:far.example;transport=tcp;lr>"}});
    EXPECT_EQ(far.accept().link().transport(), Transport::tls);
    EXPECT_EQ(wire.dials().back().tls_name, "far.example");
}

}  // namespace
}  // namespace holdfast::test::sim
