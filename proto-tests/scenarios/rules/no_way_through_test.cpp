#include "common/flow/token.hpp"
#include "proto-tests/scenarios/rules/rules.hpp"
#include "registrar/settings.hpp"

namespace holdfast::test::sim {
namespace {

using WhoMaySend = Rules;

/// Every way in which a stranger or a user might make us send where we should not.
class NoWayThrough : public Rules {
protected:
    Server inside{world, "inside.example", "10.0.0.5"};
    const std::string to_inside = "<" + inside.uri() + ";lr>";
};

TEST_F(WhoMaySend, AFromInAServedDomainNeedsThatUsersDigest) {
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        Phone& phone = connect("carol", *hop);
        for (const std::string from : {"sip:carol@example.com", "sips:nobody@EXAMPLE.COM.:5061", "sip:example.com"}) {
            EXPECT_THAT(ask(phone, phone.compose("MESSAGE", callee.aor, {{"From", "<" + from + ">;tag=1"}})),
                        IsResponse(407));
        }
        EXPECT_THAT(phone.request("MESSAGE", callee.aor, {{"From", "<sip:dave@example.com>;tag=1"}}), IsResponse(403));
    }
    Phone& relayed = core_peer(registrar, "carol");
    EXPECT_THAT(ask(relayed, relayed.compose("MESSAGE", callee.aor)), IsResponse(407));
    EXPECT_THAT(requests_at(callee), IsEmpty());
}

TEST_F(WhoMaySend, AStrangerMayCallALocalUserAndNothingMore) {
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        Phone& stranger = connect("eve@e.example", *hop);
        deliver(stranger, callee.aor, callee);
        EXPECT_THAT(stranger.request("MESSAGE", "sip:erin@far.example"), IsResponse(403));
        EXPECT_THAT(stranger.request("MESSAGE", callee.aor + ";maddr=far.example"), IsResponse(403));
        const Header route{"Route", "<sip:example.com;lr>, <sip:far.example;lr>"};
        EXPECT_THAT(stranger.request("MESSAGE", callee.aor, {route}), IsResponse(403));
        EXPECT_THAT(stranger.request("BYE", far.uri("erin"), {route, {"To", "<sip:erin@far.example>;tag=1"}}),
                    IsResponse(403));
    }
    EXPECT_FALSE(was_approached(far));
}

TEST_F(WhoMaySend, ASettingKeepsStrangersOut) {
    registrar.settings().allows_strangers = false;
    Phone& callee = bob.register_through(ep1);
    EXPECT_THAT(alice.request("MESSAGE", callee.aor), IsResponse(403));
    deliver(connect("carol", ep1), callee.aor, callee);
}

TEST_F(WhoMaySend, WithoutAUsersFileNobodyRelays) {
    registrar.users.reset();
    Phone& phone = registered("anybody", ep1);
    EXPECT_THAT(phone.request("MESSAGE", "sip:erin@far.example"), IsResponse(403));
    deliver(alice, phone.aor, phone);
}

TEST_F(WhoMaySend, CredentialsForOurRealmAreRemovedAndOthersKept) {
    const std::string ours = R"(Digest username="carol", realm="example.com", nonce="n", response="r")";
    const std::string theirs = R"(Digest username="carol", realm="far.example", nonce="n", response="r")";
    Phone& caller = connect("carol", ep1);
    const Message invite = caller.invite(far.uri("erin"), {{"Authorization", ours}, {"Authorization", theirs}});
    Call call = answer_call(caller, invite, far.accept());
    EXPECT_THAT(call.invite, Not(HasHeader("Proxy-Authorization")));
    EXPECT_THAT(call.invite.lines("Authorization"), ElementsAre(theirs));
    caller.send_in(call.caller_dialog, "BYE", {{"Proxy-Authorization", ours}});
    EXPECT_THAT(call.callee.expect("BYE"), Not(HasHeader("Proxy-Authorization")));
}

TEST_F(WhoMaySend, NobodyElseMayChallengeInOurRealm) {
    Phone& callee = bob.register_through(ep1);
    Call call = place_call(alice, callee);
    const Message bye = callee.send_in(call.callee_dialog, "BYE");
    alice.reply(alice.expect("BYE"), 407,
                {{"Proxy-Authenticate", R"(Digest realm="example.com", nonce="borrowed")"},
                 {"WWW-Authenticate", R"(Digest nonce="borrowed", REALM = "ex\ample.com")"},
                 {"Proxy-Authenticate", R"(Digest realm="a.example", nonce="own")"}});
    EXPECT_THAT(callee.response_to(bye).text(), AllOf(Not(HasSubstr("borrowed")), HasSubstr("own")));
}

/// The status that an in-dialog request with that URI in From gets. The other end accepts whatever reaches it.
int status_as(const std::string& uri, Call& call, const std::string& method = "UPDATE") {
    call.caller.on_message = [&](const Message& message) {
        if (message.is_request()) call.caller.reply(message, 200);
        return message.is_request();
    };
    const Header from{"From", "<" + uri + ">;tag=" + param_of(call.callee_dialog.local, "tag").value()};
    const int status = call.callee.response_to(call.callee.send_in(call.callee_dialog, method, {from})).status();
    call.caller.on_message = nullptr;
    return status;
}

TEST_F(WhoMaySend, ACalleeInAnotherDomainCannotBecomeAUser) {
    Phone& caller = connect("bob", ep1);
    const Message invite = caller.invite(far.uri("erin"));
    Call call = answer_call(caller, invite, far.accept());
    EXPECT_EQ(status_as("sip:carol@example.com", call, "MESSAGE"), 403);
    EXPECT_EQ(status_as("sip:boss@example.com", call), 403);
    EXPECT_EQ(status_as("sip:frank@far.example", call), 200);  // RFC 4916

    // A token of the other kind sets no limit on From.
    Call forged = call;
    for (std::string& route : forged.callee_dialog.route_set) {
        const std::string token = user_of(route);
        if (flow::Token::parse(token).value().is_flow_token()) continue;
        const std::string body = flow::Token::parse(token).value().body;
        route.replace(route.find(token), token.size(), flow::Token::write(flow::TokenKind::dialog_to_caller, body));
    }
    EXPECT_NE(forged.callee_dialog.route_set, call.callee_dialog.route_set);
    EXPECT_EQ(status_as("sip:frank@far.example", forged), 403);

    EXPECT_EQ(status_as("sip:carol@example.com", call, "BYE"), 200);
}

TEST_F(WhoMaySend, ALocalCalleeMayNameItselfOrWhoeverWasCalled) {
    registrar.users = "username,password,aliases\nbob,pw-bob,201\ncarol,pw-carol,\ndave,pw-dave,\n";
    Phone& callee = bob.register_through(ep1);
    Call call = answer_call(alice, alice.invite(callee.aor, {{"To", "<sip:dave@example.com>"}}), callee);
    for (const char* uri :
         {"sip:dave@example.com", "sip:bob@example.com", "sip:201@example.com", "sip:anonymous@anonymous.invalid"}) {
        EXPECT_EQ(status_as(uri, call), 200) << uri;
    }
    EXPECT_EQ(status_as("sip:carol@example.com", call), 403);
    EXPECT_EQ(status_as("sip:boss@example.com", call), 403);
}

TEST_F(WhoMaySend, APbxAtARoutesTargetMayConnectTheCallToAnyUser) {  // RFC 4916
    registrar.routes = {{.user_prefix = "*", .target = far.uri()}};
    Phone& caller = connect("bob", ep1);
    const Message invite = caller.invite("sip:*8@example.com");
    Call call = answer_call(caller, invite, far.accept());
    EXPECT_EQ(status_as("sip:carol@example.com", call), 200);
}

TEST_F(WhoMaySend, AStoreThatFailsDoesNotShowWhoIsAUser) {
    settle();
    store.fault = "the disk has gone";
    store.is_readable = false;
    for (const char* uri : {"sip:bob@example.com", "sip:nobody@example.com"}) {
        EXPECT_THAT(alice.request("MESSAGE", uri), IsResponse(503)) << uri;
    }
}

TEST_F(NoWayThrough, APhonesOwnPathIsDroppedOrUsedOnlyBeyondItsFlow) {
    for (Node* hop : first_hops) {
        Phone& phone = bob.connect(*hop);
        EXPECT_THAT(phone.register_flow({{"Path", to_inside}}).values("Path"), ElementsAre(Not(to_inside)));
        deliver(alice, phone.aor, phone);
        EXPECT_THAT(phone.register_flow(through_proxy("<" + inside.uri() + ";lr;ob>")), IsResponse(200));
        deliver(alice, phone.aor, phone);
    }
    EXPECT_FALSE(was_approached(inside));
}

TEST_F(NoWayThrough, AnotherPhonesTokenInPathOrRouteLeadsNowhere) {
    for (Node* hop : first_hops) {
        Phone& victim = bob.register_through(*hop);
        const std::string stolen = path_of("bob");
        Phone& thief = carol.connect(*hop);
        thief.register_flow(through_proxy(stolen));
        deliver(alice, thief.aor, thief);

        Phone& stranger = connect("eve@e.example", *hop);
        for (const Header& to : Headers{{"To", "<sip:bob@example.com>"}, {"To", "<sip:bob@example.com>;tag=1"}}) {
            for (const Headers& vias : {Headers{}, through_proxy()}) {
                EXPECT_THAT(stranger.request("MESSAGE", victim.contact_uri, overridden(vias, {to, {"Route", stolen}})),
                            IsResponse(403));
            }
        }
        EXPECT_THAT(requests_at(victim), IsEmpty());
    }
}

TEST_F(NoWayThrough, AnEdgeCannotBeMadeToHandTheRegistrarOneOfItsOwnTokens) {
    Phone& victim = bob.register_through(registrar);
    const std::string route = "<sip:edge.example;lr>, <sip:example.com;lr>, " + path_of("bob");
    const std::string after_own_token = connect("carol", ep1).register_flow().header("Path") + ", " + path_of("bob");
    for (const std::string& value : {route, after_own_token}) {
        EXPECT_THAT(connect("eve@e.example", ep1).request("MESSAGE", victim.contact_uri, {{"Route", value}}),
                    IsResponse(403));
    }
    EXPECT_THAT(requests_at(victim), IsEmpty());
}

TEST_F(NoWayThrough, AnEdgeRelaysNothingForTheCoreSideWithoutAToken) {
    EXPECT_THAT(core_peer(ep1).request("MESSAGE", far.uri("erin")), IsResponse(403));
    EXPECT_FALSE(was_approached(far));
}

TEST_F(NoWayThrough, AForgedViaDoesNotRedirectAResponse) {
    Phone& callee = bob.register_through(ep2);
    const Header via{"Via", "SIP/2.0/UDP 10.0.0.5;received=10.0.0.5;maddr=10.0.0.5;rport=5060;RECEIVED=10.0.0.5"};
    for (Node* hop : first_hops) {
        Phone& stranger = connect("eve@e.example", *hop, Transport::udp);
        EXPECT_THAT(deliver(stranger, callee.aor, callee, {via}).values("Via").back(),
                    AllOf(HasParam("received", flow_of(stranger).ip().to_string()), Not(HasSubstr("RECEIVED"))));
    }
    EXPECT_FALSE(was_approached(inside));
}

TEST_F(NoWayThrough, UnsolicitedResponsesAreDropped) {
    Phone& callee = bob.register_through(ep1);
    const Message invite = alice.invite(callee.aor);
    const Message pending = callee.expect("INVITE");
    for (Node* hop : first_hops) {
        Phone& stranger = connect("eve@e.example", *hop);
        stranger.reply(pending, 200);
        stranger.reply(pending.with({{"Via", pending.values("Via")[1]}, {"Via", "SIP/2.0/UDP 10.0.0.5"}}), 200);
        EXPECT_EQ(hop->metric("stray_responses_total"), 2U);
    }
    EXPECT_THAT(statuses_at(alice, invite), Not(Contains(200)));
    EXPECT_FALSE(was_approached(inside));
}

TEST_F(NoWayThrough, ADialogsSignatureServesNoOtherCallAndNoOtherParty) {
    Phone& callee = bob.register_through(ep1);
    Call call = place_call(alice, callee);
    std::vector<Dialog> forgeries(4, call.caller_dialog);
    forgeries[0].call_id = "another";
    forgeries[1].local = "<sip:alice@a.example>;tag=another";
    std::swap(forgeries[2].local, forgeries[2].remote);
    forgeries[3].route_set = {tampered(forgeries[3].route_set.front())};
    for (Dialog& dialog : forgeries) EXPECT_THAT(alice.response_to(alice.send_in(dialog, "BYE")), IsResponse(403));
    EXPECT_TRUE(callee.hears_nothing(1s));
}

TEST_F(NoWayThrough, ADialogsSignatureLeadsOnlyToItsOtherEnd) {
    Phone& callee = bob.register_through(ep1);
    Phone& bystander = carol.register_through(ep1);
    Dialog dialog = place_call(alice, callee).caller_dialog;
    for (const std::string& route : {to_inside, path_of("carol"), "<" + far.uri() + ">"}) {
        dialog.route_set.resize(2);  // the registrar's
        dialog.route_set.push_back(route);
        dialog.remote_target = bystander.aor;
        alice.send_in(dialog, "INFO");
        callee.reply(callee.expect("INFO"), 200);
    }
    EXPECT_THAT(requests_at(bystander), IsEmpty());
    EXPECT_FALSE(was_approached(inside) || was_approached(far));
}

TEST_F(NoWayThrough, AStrangersContactOrRecordRouteOpensNoInsideAddress) {
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        for (const char* name : {"Contact", "Record-Route"}) {
            Phone& stranger = connect("eve@e.example", *hop);
            stranger.invite(callee.aor, {{name, to_inside}});
            Dialog dialog = callee.accept(callee.expect("INVITE"));
            settle();
            stranger.link().close();
            EXPECT_THAT(callee.response_to(callee.send_in(dialog, "BYE")), IsResponse(480));
        }
    }
    EXPECT_FALSE(was_approached(inside));
}

TEST_F(NoWayThrough, AUserReachesNoInsideAddressByNumberNameRouteOrBinding) {
    registrar.users = "username,password,may_register\ncarol,pw-carol,bob\nbob,pw-bob,\n";
    dns.records["_sip._udp.srv.example"].srv = {{0, 0, 5060, "inside.example"}};
    Phone& user = connect("carol", ep1);
    for (const char* host : {"10.0.0.5", "[::ffff:10.0.0.5]", "inside.example", "srv.example",
                             "far.example;maddr=10.0.0.5", "127.0.0.1", "0.0.0.0", "224.0.1.75", "255.255.255.255"}) {
        EXPECT_THAT(user.request("MESSAGE", std::string{"sip:x@"} + host), IsResponse(403)) << host;
    }
    EXPECT_THAT(user.request("MESSAGE", far.uri("x"), {{"Route", "<sip:example.com;lr>, " + to_inside}}),
                IsResponse(403));
    EXPECT_THAT(user.register_flow({{"To", "<sip:bob@example.com>"}, {"Contact", to_inside}}), IsResponse(200));
    EXPECT_THAT(alice.request("MESSAGE", "sip:bob@example.com"), IsResponse(480));
    EXPECT_FALSE(was_approached(inside));
}

TEST_F(NoWayThrough, RelayAllowOpensAnInsideAddressButNoCoreListener) {
    registrar.node_settings().links.relay_allow = {*Cidr::parse("0.0.0.0/0")};
    dns.add("self.example", registrar.ip());
    Phone& victim = bob.register_through(ep2);
    Phone& user = connect("carol", ep1);
    user.invite(inside.uri("x"));
    inside.accept().expect("INVITE");

    EXPECT_THAT(user.request("MESSAGE", "sip:x@self.example:5070;transport=tcp"), IsResponse(403));
    const std::string route = "<sip:edge.example;lr>, <sip:example.com;lr>, " + path_of("bob");
    EXPECT_THAT(user.request("MESSAGE", victim.contact_uri, {{"Route", route}}), IsResponse(403));
    EXPECT_THAT(requests_at(victim), IsEmpty());
}

TEST_F(NoWayThrough, ACloseNoticeFromThePublicSideRemovesNothing) {
    bob.register_through(ep2);
    const std::string notice = user_of(path_of("bob")) + " peer_closed bob@example.com\r\n";
    const Headers event{{"Event", "holdfast-flows"}};
    for (Node* hop : first_hops) {
        for (const char* uri : {"sip:example.com", "sip:registrar@example.com"}) {
            connect("carol", *hop).request("NOTIFY", uri, event, notice);
        }
    }
    EXPECT_THAT(registrar.bindings("bob"), SizeIs(1));
    core_peer(registrar).request("NOTIFY", "sip:example.com", event, notice);
    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

TEST_F(NoWayThrough, InternalHeadersAndAssertedIdentitiesFromThePublicSideAreRemoved) {
    const Headers forged{{"P-Asserted-Identity", "<sip:boss@example.com>"}, {"Holdfast-Flow", "congested"}};
    const MessageMatcher is_clean = AllOf(Not(HasHeader("P-Asserted-Identity")), Not(HasHeader("Holdfast-Flow")));
    for (Node* hop : first_hops) {
        Phone& callee = bob.register_through(*hop);
        Phone& caller = connect("carol", *hop);
        const Message sent = caller.invite(callee.aor, forged);
        const Message received = callee.expect("INVITE");
        callee.reply(received, 486, forged);
        EXPECT_THAT(received, is_clean);
        EXPECT_THAT(caller.response_to(sent), AllOf(IsResponse(486), is_clean));
        EXPECT_THAT(deliver(core_peer(registrar), callee.aor, callee, forged), HasHeader("P-Asserted-Identity"));
    }
}

TEST_F(NoWayThrough, AForgedDatagramThatIsRefusedDrawsOneResponseOfAboutItsSize) {
    for (Node* hop : first_hops) {
        Phone& writer = connect("bob", *hop, Transport::udp);
        for (const Message& request :
             {writer.compose_register(), writer.compose("INVITE", "sip:carol@example.com"),
              writer.compose("INVITE", "sip:nobody@example.com", {{"From", "<sip:eve@e.example>;tag=1"}}),
              writer.compose("INVITE", "sip:carol@example.com", {{"To", ""}}),
              writer.compose("OPTIONS", "sip:example.com"),
              writer.compose("OPTIONS", "sip:example.com", Headers(200, {"v", "SIP/2.0/UDP a"}))}) {
            const auto victim = hop->connect(Transport::udp);
            victim->send(request.text());
            EXPECT_LT(victim->receive(1s).value().size(), request.text().size() + 250) << request;
            EXPECT_FALSE(victim->receive(1min)) << request;
        }
    }
}

}  // namespace
}  // namespace holdfast::test::sim
