#include "proto-tests/scenarios/gateway/gateway.hpp"

namespace holdfast::test::sim {
namespace {

TEST_F(Gateway, NumberGoesOutOverTheTrunksFlowAndEitherEndHangsUp) {
    Phone& far = register_trunk();
    Phone& phone = bob.register_through(ep1);

    Call call = answer_call(phone, dial(phone, "tel:+44-20-7946-0000"), far);

    EXPECT_THAT(call.invite, AllOf(IsRequest("INVITE", "sip:+44-20-7946-0000@provider.example;user=phone"),
                                   Not(HasHeader("Proxy-Authorization"))));
    EXPECT_THAT(call.hang_up(phone), IsResponse(200));
    EXPECT_THAT(answer_call(phone, dial(phone, "sip:020@example.com"), far).hang_up(far), IsResponse(200));
    EXPECT_EQ(provider.flows(), 1);
}

TEST_F(Gateway, LocalAliasWinsOverAPrefix) {
    Phone& far = register_trunk();
    Phone& caller = carol.register_through(ep1);

    EXPECT_THAT(caller.request("INVITE", "sip:0100@example.com"), IsResponse(480));
    Phone& callee = bob.register_through(ep1);
    answer_call(caller, dial(caller, "tel:+15550100"), callee);

    EXPECT_TRUE(far.hears_nothing(1s));
}

TEST_F(Gateway, FirstRouteThatMatchesInEveryKeyIsTaken) {
    registrar.routes = {{.method = "SUBSCRIBE", .event = "presence", .target = pbx.uri()},
                        {.method = "INVITE", .user_prefix = "*9", .target = pbx.uri("voicemail")},
                        {.user_prefix = "*", .redirect = "sip:help@b.example"}};
    Phone& phone = bob.register_through(ep1);

    const Message invite = dial(phone, "sip:*97@example.com");
    Phone& far = pbx.accept();
    Call call = answer_call(phone, invite, far);
    EXPECT_THAT(call.invite, IsRequest("INVITE", pbx.uri("voicemail")));
    EXPECT_THAT(call.hang_up(phone), IsResponse(200));

    phone.start(phone.compose("SUBSCRIBE", "sip:carol@example.com", {{"Event", "Presence;id=1"}}));
    EXPECT_THAT(far.expect("SUBSCRIBE"), IsRequest("SUBSCRIBE", "sip:carol@example.com"));
    EXPECT_THAT(phone.request("SUBSCRIBE", "sip:carol@example.com", {{"Event", "presence.winfo"}}), IsResponse(480));
    EXPECT_THAT(phone.request("MESSAGE", "sip:*97@example.com"),
                AllOf(IsResponse(302), HasHeader("Contact", "<sip:help@b.example>")));
    EXPECT_THAT(alice.request("INVITE", "sip:*97@example.com"), IsResponse(403));
    EXPECT_THAT(phone.request("INVITE", pbx.uri("voicemail")), IsResponse(403));
}

TEST_F(Gateway, UnprovisionedPhoneSubscribesAndIsNotifiedOverItsFlow) {  // RFC 5626 §9.1
    registrar.routes = {{.event = "ua-profile", .target = pbx.uri(), .authenticate = false}};
    Phone phone{"anonymous@example.com", ep1.connect()};
    const Message subscribe =
        phone.start(phone.compose("SUBSCRIBE", "sip:00000000-AABBCCDDEEFF@example.com",
                                  {{"Event", "ua-profile ;profile-type=device"}, {"Expires", "0"}}));
    Phone& config = pbx.accept();
    Dialog dialog = config.accept(config.expect("SUBSCRIBE"), {{"Expires", "0"}});
    EXPECT_THAT(phone.response_to(subscribe), IsResponse(200));

    for (Phone* notifier : {&config, &pbx.connect("config", registrar)}) {
        const Message notify = notifier->send_in(dialog, "NOTIFY", {{"Event", "ua-profile"}});
        phone.reply(phone.expect("NOTIFY"), 200);
        EXPECT_THAT(notifier->response_to(notify), IsResponse(200));
    }
    EXPECT_THAT(phone.request("SUBSCRIBE", "sip:bob@example.com", {{"Event", "presence"}}), IsResponse(407));
    EXPECT_THAT(phone.request("INVITE", "sip:+4420@example.com", {{"Event", "ua-profile"}}), IsResponse(407));
}

TEST_F(Gateway, StrangersCannotTellWhichNumbersUnderAPrefixAreUsers) {
    registrar.users = "username,password,aliases\nbob,pw-bob,+4420\n";
    registrar.routes = {{.user_prefix = "+", .target = pbx.uri()}};

    EXPECT_THAT(alice.request("INVITE", "sip:+4420@example.com"), IsResponse(403));
    EXPECT_THAT(alice.request("INVITE", "sip:+4421@example.com"), IsResponse(403));
}

TEST_F(Gateway, RegisterIsRedirectedAfterItsChallengeUnlessTheRouteNeedsNone) {
    registrar.routes = {{.user_prefix = "7", .redirect = "sip:branch.example", .authenticate = false},
                        {.target = pbx.uri()},
                        {.method = "REGISTER", .redirect = "sip:new.example"}};
    Phone guest{"701@example.com", ep1.connect()};
    Phone stranger{"bob@example.com", ep1.connect()};

    EXPECT_THAT(guest.register_flow(), AllOf(IsResponse(302), HasHeader("Contact", "<sip:branch.example>")));
    EXPECT_THAT(stranger.register_flow(), IsResponse(401));
    EXPECT_THAT(bob.connect(ep1).register_flow(), AllOf(IsResponse(302), HasHeader("Contact", "<sip:new.example>")));
    EXPECT_EQ(registrar.metric("bindings"), 0);
}

TEST_F(Gateway, ProvidersChallengeIsPassedToTheCaller) {
    Phone& far = register_trunk();
    Phone& phone = bob.register_through(ep1);

    const Message invite = dial(phone, "sip:020@example.com");
    far.reply(far.expect("INVITE"), 407, {{"Proxy-Authenticate", R"(Digest realm="provider.example", nonce="n")"}});

    EXPECT_THAT(phone.response_to(invite),
                AllOf(IsResponse(407), HasHeader("Proxy-Authenticate", HasSubstr("provider.example"))));
}

TEST_F(Gateway, ProviderReachesTheUserThatItNamesOrElseDeliverToAndNobodyElse) {
    Server other{world, "b.example"};
    Phone& far = register_trunk();
    const std::string contact = uri_of(far.received().front().header("Contact"));
    Phone& named = bob.register_through(ep1);
    Phone& usual = carol.register_through(ep1);

    EXPECT_THAT(answer_call(far, far.invite(contact), usual).hang_up(usual), IsResponse(200));
    EXPECT_THAT(answer_call(far, far.invite("tel:+15550100"), named).hang_up(far), IsResponse(200));
    answer_call(far, far.invite(contact, {{"To", "<sip:0100@provider.example>"}}), named);
    answer_call(far, far.invite("sip:+4420@example.com"), usual);
    answer_call(far, far.invite("sip:x@b.example", {{"Route", "<sip:a;lr>, <" + other.uri() + ";lr>"}}), usual);

    EXPECT_THAT(requests_at(far), Not(Contains(IsRequest("INVITE"))));
    EXPECT_EQ(other.flows(), 0);
}

TEST_F(Gateway, ProvidersPingIsAnsweredWithoutAPhone) {
    Phone& far = register_trunk();

    EXPECT_THAT(far.request("OPTIONS", uri_of(far.received().front().header("Contact"))), IsResponse(200));
}

TEST_F(Gateway, ProviderIsAlsoKnownByItsListedAddresses) {
    Server media_gateway{world, "gw.provider.example"};
    use_trunk().addresses = {*Cidr::parse(media_gateway.ip().to_string())};
    Phone& usual = carol.register_through(ep1);
    const Headers asserted = {{"P-Asserted-Identity", "<tel:+4420>"}};

    for (Node* node : std::initializer_list<Node*>{&registrar, &ep1}) {
        Phone& far = media_gateway.connect("+4420", *node, Transport::udp);
        Call call = answer_call(far, far.invite("sip:account@example.com", asserted), usual);
        EXPECT_EQ(call.invite.has("P-Asserted-Identity"), node == &registrar);
        EXPECT_THAT(call.hang_up(usual), IsResponse(200));
    }
    EXPECT_THAT(alice.request("INVITE", "sip:account@example.com"), IsResponse(480));
}

TEST_F(Gateway, CallOutlivesTheTrunksFlow) {
    Phone& far = register_trunk();
    Phone& phone = bob.register_through(ep1);
    Call call = answer_call(phone, dial(phone, "sip:020@example.com"), far);
    far.link().close();
    register_trunk();

    phone.send_in(call.caller_dialog, "BYE");

    EXPECT_THAT(wire.sent_to(provider), Contains(IsRequest("BYE")));
}

/// Whatever a test of this fixture sends, the provider gets nothing but our REGISTER.
class TollFraud : public Gateway {
protected:
    void TearDown() override {
        wait(1s);
        EXPECT_THAT(wire.sent_to(provider), Each(IsRequest("REGISTER")));
        Gateway::TearDown();
    }

    Phone& far = register_trunk();
    Phone& user = bob.register_through(ep1);
    Phone at_edge{"mallory@m.example", ep1.connect()};
    const std::vector<std::string> provider_uris{provider.uri("+4420"), provider.uri("+4420", Transport::udp),
                                                 "sip:+4420@provider.example",
                                                 "sip:+4420@example.com;maddr=provider.example"};
};

TEST_F(TollFraud, StrangerReachesNoTrunkByNumberAddressOrRoute) {
    for (Phone* stranger : {&alice, &at_edge}) {
        for (const char* uri : {"sip:+4420@example.com", "tel:+4420", "sip:%2B4420@example.com", "sip:020@192.0.2.1"}) {
            EXPECT_THAT(stranger->request("INVITE", uri), IsResponse(403)) << uri;
        }
        for (const std::string& uri : provider_uris) {
            EXPECT_THAT(stranger->request("INVITE", uri), IsResponse(403)) << uri;
            const Headers routed = {{"Route", "<sip:example.com;lr>, <" + uri + ";lr>"}};
            EXPECT_THAT(stranger->request("INVITE", "sip:carol@example.com", routed), IsResponse(testing::Ge(400)));
        }
        const auto claim = [&](const char* name, const char* value) {
            return stranger->request("INVITE", "sip:+4420@example.com", {{name, value}});
        };
        EXPECT_THAT(claim("From", "<sip:bob@example.com>;tag=1"), IsResponse(407));
        EXPECT_THAT(claim("From", "<sip:account@provider.example>;tag=1"), IsResponse(403));
        EXPECT_THAT(claim("To", "<sip:+4420@example.com>;tag=1"), IsResponse(403));
    }
}

TEST_F(TollFraud, OpenRouteIsRefusedIfItsTargetsNameLeadsToATrunk) {
    dns.add("config.example", provider.ip());
    registrar.routes = {{.event = "ua-profile", .target = "sip:config.example", .authenticate = false}};
    registrar.reload();
    settle();

    EXPECT_THAT(alice.request("SUBSCRIBE", "sip:+4420@example.com", {{"Event", "ua-profile"}}), IsResponse(403));
}

TEST_F(TollFraud, StrangersDialogLeadsToNoTrunk) {
    for (Node* node : std::initializer_list<Node*>{&registrar, &ep1}) {
        for (const char* header : {"Contact", "Record-Route"}) {
            Phone stranger{"mallory@m.example", node->connect()};
            const Message invite = stranger.invite(user.aor, {{header, "<" + provider.uri("+4420") + ";lr>"}});
            Call call = answer_call(stranger, invite, user);

            call.caller_dialog.remote_target = "sip:+4420@example.com";
            stranger.send_in(call.caller_dialog, "INVITE");
            user.reply(user.expect("INVITE"), 488);
            stranger.link().close();
            settle();
            EXPECT_THAT(user.response_to(user.send_in(call.callee_dialog, "INVITE")), IsResponse(testing::Ge(400)));
        }
    }
}

TEST_F(TollFraud, UserReachesATrunkOnlyThroughARouteAndCannotLendItToStrangers) {
    user.unregister();
    for (const std::string& uri : provider_uris) {
        EXPECT_THAT(user.request("INVITE", uri), IsResponse(403)) << uri;
        carol.connect(ep1).register_flow({{"To", "<sip:bob@example.com>"}, {"Contact", "<" + uri + ">"}});
    }
    carol.connect(ep1).register_flow({{"To", "<sip:bob@example.com>"}, {"Contact", "<sip:+4420@192.0.2.1>"}});
    EXPECT_THAT(registrar.bindings("bob"), SizeIs(5));

    EXPECT_THAT(alice.request("INVITE", user.aor), IsResponse(AnyOf(403, 480)));
}

}  // namespace
}  // namespace holdfast::test::sim
