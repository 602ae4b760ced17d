#include "proto-tests/scenarios/gateway/gateway.hpp"
#include "registrar/settings.hpp"

namespace holdfast::test::sim {
namespace {

TEST_F(Gateway, EveryAliasAndEverySpellingOfANumberRings) {
    Phone& phone = bob.register_through(ep1);

    for (const char* uri : {"sip:robert@example.com", "sip:+1-555-0100@example.com", "tel:+1(555)01.00",
                            "sip:+15550100@example.com;user=phone", "sip:%2B1555-0100;isub=7@example.com;user=phone"}) {
        const Message invite = alice.invite(uri);
        const Message received = phone.expect("INVITE");
        phone.reply(received, 486);
        EXPECT_THAT(received, AllOf(IsRequest("INVITE", phone.contact_uri), HasHeader("To", HasSubstr(uri))));
        EXPECT_THAT(alice.response_to(invite), IsResponse(486));
    }
    EXPECT_THAT(alice.request("INVITE", "sip:ro-bert@example.com"), IsResponse(480));
}

TEST_F(Gateway, PhoneRegistersByAnyOfItsNamesAndTheBindingFollowsItsFlow) {
    for (const char* to :
         {"<sip:robert@example.com>", "<sip:+1.555.0100@example.com;user=phone>", "<tel:+1555-0100>"}) {
        Phone& phone = bob.connect(ep1);
        EXPECT_THAT(phone.register_flow({{"To", to}}), IsResponse(200)) << to;
        place_call(alice, phone).hang_up(alice);

        phone.link().close();

        EXPECT_THAT(registrar.bindings("bob"), IsEmpty()) << to;
    }
}

TEST_F(Gateway, NumberNeverCrossesIntoAnotherServedDomain) {
    registrar.settings().domains.emplace_back("b.example");
    registrar.routes.clear();
    registrar.users = "username,password,domain,aliases\nbob,pw-bob,example.com,+15550100\neve,pw,b.example,\n";
    Phone& phone = bob.register_through(ep1);
    Phone eve{"eve@b.example", ep1.connect()};
    eve.login.password = "pw";

    EXPECT_THAT(eve.request("INVITE", "tel:+15550100"), IsResponse(480));
    EXPECT_THAT(alice.request("INVITE", "sip:+15550100@b.example;user=phone"), IsResponse(480));
    EXPECT_THAT(eve.register_flow({{"To", "<tel:+15550100>"}}), IsResponse(403));
    EXPECT_THAT(requests_at(phone), IsEmpty());
}

TEST_F(Gateway, ThirdPartyBindingIsReachedAtItsContactAndOutlivesTheFlow) {
    Server desk{world, "desk.example"};
    for (Node* node : std::initializer_list<Node*>{&ep1, &registrar}) {
        Phone& secretary = carol.connect(*node);
        const Headers for_bob = {{"To", "<sip:robert@example.com>"}, {"Contact", "<" + desk.uri("bob") + ">"}};
        EXPECT_THAT(secretary.register_flow(for_bob), IsResponse(200));
        secretary.link().close();
        wait(1s);
        EXPECT_THAT(registrar.bindings("bob"), SizeIs(1));
    }

    const Message invite = alice.invite("sip:bob@example.com");
    Phone& far = desk.accept();

    EXPECT_THAT(answer_call(alice, invite, far).hang_up(alice), IsResponse(200));
}

TEST_F(Gateway, ThirdPartyRegistrationNeedsPermission) {
    EXPECT_THAT(bob.connect(ep1).register_flow({{"To", "<sip:carol@example.com>"}}), IsResponse(403));
    EXPECT_THAT(carol.connect(ep1).register_flow({{"To", "<sip:dave@example.com>"}}), IsResponse(403));
    EXPECT_EQ(registrar.metric("bindings"), 0);
}

TEST_F(Gateway, ThirdPartyContactIsSubjectToRelayAllow) {
    carol.connect(ep1).register_flow({{"To", "<sip:bob@example.com>"}, {"Contact", "<sip:bob@pbx.internal>"}});
    EXPECT_THAT(alice.request("INVITE", "sip:bob@example.com"), IsResponse(480));
    EXPECT_EQ(pbx.flows(), 0);

    registrar.node_settings().links.relay_allow = {*Cidr::parse("10.0.0.0/24")};
    registrar.reboot();
    alice.move_to(registrar.connect());
    alice.invite("sip:bob@example.com");

    pbx.accept().expect("INVITE");
}

}  // namespace
}  // namespace holdfast::test::sim
