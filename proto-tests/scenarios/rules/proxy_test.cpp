#include "proto-tests/scenarios/rules/rules.hpp"

namespace holdfast::test::sim {
namespace {

using Validation = Rules;  // RFC 3261 §16.3
using Loops = Rules;       // RFC 5393
using Forwarding = Rules;  // §16.4 to §16.6, and §18.2.1
using Responses = Rules;   // §16.7 to §16.10

/// The request as a phone that acts as a proxy would send it on.
Message passed_on(const Message& request, const std::string& uri) {
    Headers headers = request.headers();
    headers.insert(headers.begin(), {"Via", "SIP/2.0/TCP 10.0.0.7;branch=z9hG4bKto" + user_of(uri)});
    return {request.method() + " " + uri + " SIP/2.0", headers, request.body()};
}

std::vector<std::string> record_route_addresses(const Message& message) {
    std::vector<std::string> found;
    for (const std::string& value : message.values("Record-Route")) {
        found.push_back(host_port_of(value) + " " + param_of(value, "transport").value_or("udp"));
    }
    return found;
}

TEST_F(Validation, RefusesWhatMayNotBeForwardedAndKeepsTheFlow) {
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        Phone& caller = connect("alice@a.example", *hop);
        for (const auto& [header, status] :
             std::initializer_list<std::pair<Header, int>>{{{"From", ""}, 400},
                                                           {{"To", "<sip:bob@example.com"}, 400},
                                                           {{"Max-Forwards", "many"}, 400},
                                                           {{"Max-Breadth", "wide"}, 400},
                                                           {{"Route", "<tel:+15550100>"}, 400},
                                                           {{"Max-Forwards", "0"}, 483},
                                                           {{"Max-Breadth", "0"}, 440}}) {
            EXPECT_THAT(caller.request("MESSAGE", callee.aor, {header}), IsResponse(status)) << header.name;
        }
        EXPECT_THAT(caller.request("MESSAGE", "mailto:bob@example.com"), IsResponse(416));
        EXPECT_THAT(caller.request("MESSAGE", callee.aor, {{"Proxy-Require", "foo, path"}}),
                    AllOf(IsResponse(420), HasHeader("Unsupported", "foo")));
        const Headers headers = caller.compose("MESSAGE", callee.aor).headers();
        EXPECT_THAT(ask(caller, {"MESSAGE " + callee.aor + " SIP/3.0", headers}), IsResponse(505));
    }
    EXPECT_THAT(requests_at(callee), IsEmpty());
}

TEST_F(Validation, AnAckIsNeverAnswered) {
    for (Node* hop : first_hops) {
        Phone& phone = connect("alice@a.example", *hop);
        for (const Header& header :
             Headers{{"From", ""}, {"Max-Forwards", "0"}, {"To", "<sip:bob@example.com>;tag=1"}}) {
            phone.send(phone.compose("ACK", "sip:bob@example.com", {header}));
        }
        wait(5s);
        EXPECT_THAT(phone.received(), IsEmpty());
    }
}

TEST_F(Loops, ALoopGets482AndASpiralPasses) {
    Phone& carols = carol.register_through(ep2);
    for (Node* hop : first_hops) {
        Phone& proxy = bob.register_through(*hop);
        alice.send(alice.compose("MESSAGE", proxy.aor));
        const Message request = proxy.expect("MESSAGE");
        EXPECT_THAT(ask(proxy, passed_on(request, proxy.aor)), IsResponse(482));
        proxy.send(passed_on(request, carols.aor));
        EXPECT_EQ(carols.expect("MESSAGE").uri(), carols.contact_uri);
    }
}

TEST_F(Loops, BranchesShareMaxBreadthOfAtMost60) {
    Phone& desk = registered("bob", ep1);
    Phone& mobile = registered("bob", ep2);
    for (const auto& [given, each] : {std::pair{"", "30"}, std::pair{"1000", "30"}, std::pair{"8", "4"}}) {
        alice.send(alice.compose("MESSAGE", desk.aor, {{"Max-Breadth", given}}));
        for (Phone* phone : {&desk, &mobile}) EXPECT_THAT(phone->expect("MESSAGE"), HasHeader("Max-Breadth", each));
    }
}

TEST_F(Loops, TooLittleBreadthMakesTheForkSerial) {
    Phone& desk = registered("bob", ep1);
    Phone& mobile = registered("bob", ep2);
    const Message invite = alice.invite(desk.aor, {{"Max-Breadth", "1"}});
    const Message first = mobile.expect("INVITE");
    EXPECT_TRUE(desk.hears_nothing(1s));
    mobile.reply(first, 486);
    EXPECT_THAT(answer_call(alice, invite, desk).invite, HasHeader("Max-Breadth", "1"));
}

TEST_F(Forwarding, AnUnknownUserLooksLikeOneWithoutABinding) {
    EXPECT_THAT(alice.request("MESSAGE", "sip:nobody@example.com").text(), StartsWith("SIP/2.0 480 Temporarily"));
    EXPECT_THAT(alice.request("MESSAGE", "sip:bob@example.com").text(), StartsWith("SIP/2.0 480 Temporarily"));
}

TEST_F(Forwarding, AnyMethodPassesWithItsBodyAndRequire) {
    Phone& callee = bob.register_through(ep1);
    const std::string body{"\0\r\n\r\nbinary", 11};
    for (const char* method :
         {"OPTIONS", "MESSAGE", "SUBSCRIBE", "NOTIFY", "REFER", "PUBLISH", "INFO", "X-NEW", "invite"}) {
        const Message sent = alice.send(alice.compose(method, callee.aor, {{"Require", "foo"}}, body));
        const Message received = callee.expect(method);
        EXPECT_EQ(received.body(), body);
        EXPECT_THAT(received, HasHeader("Require", "foo"));
        callee.reply(received, 299, {}, body);
        EXPECT_EQ(alice.response_to(sent).body(), body);
    }
}

TEST_F(Forwarding, EachHopLowersMaxForwardsOrAddsIt) {
    Phone& callee = bob.register_through(ep1);
    EXPECT_THAT(deliver(alice, callee.aor, callee, {{"Max-Forwards", "2"}}), HasHeader("Max-Forwards", "0"));
    EXPECT_THAT(deliver(alice, callee.aor, callee, {{"Max-Forwards", ""}}), HasHeader("Max-Forwards", "69"));
    EXPECT_THAT(alice.request("MESSAGE", callee.aor, {{"Max-Forwards", "1"}}), IsResponse(483));
}

TEST_F(Forwarding, TheRequestUriIsTheContactWithoutWhatARequestUriMayNotHave) {
    Phone& callee = registered("bob", ep1, Transport::tcp, {{"Contact", "<sip:b@10.0.0.7;x=1;method=BYE?Subject=s>"}});
    EXPECT_THAT(deliver(alice, callee.aor, callee),
                AllOf(IsRequest(_, "sip:b@10.0.0.7;x=1"), Not(HasHeader("Subject"))));
}

TEST_F(Forwarding, TheFirstHopNotesReceivedAndRport) {  // and RFC 3581
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        Phone& caller = connect("alice@a.example", *hop);
        const std::string ip = flow_of(caller).ip().to_string();
        const std::string port = std::to_string(flow_of(caller).place().port);
        const auto stamped = [&](const std::string& via) {
            return deliver(caller, callee.aor, callee, {{"Via", "SIP/2.0/TCP " + via}}).values("Via").back().substr(12);
        };
        EXPECT_EQ(stamped(ip + ";branch=z9hG4bK1"), ip + ";branch=z9hG4bK1");
        EXPECT_EQ(stamped("pc.a.example;branch=z9hG4bK2"), "pc.a.example;branch=z9hG4bK2;received=" + ip);
        EXPECT_THAT(stamped(ip + ";rport;branch=z9hG4bK3"), AllOf(HasParam("received", ip), HasParam("rport", port)));
    }
}

TEST_F(Forwarding, RecordRoutesTwiceWhenTheListenerChanges) {  // RFC 5658
    Phone& callee = bob.register_through(ep1, {}, Transport::tls);
    Call call = place_call(connect("alice@a.example", registrar, Transport::udp), callee);
    EXPECT_THAT(record_route_addresses(call.invite),
                ElementsAre("192.0.2.2:5061 tls", "192.0.2.2:5070 tcp", "192.0.2.1:5070 tcp", "192.0.2.1:5060 udp"));
    EXPECT_THAT(call.hang_up(call.caller), IsResponse(200));
    EXPECT_THAT(requests_at(callee), Each(Not(HasHeader("Route"))));
}

TEST_F(Forwarding, RecordRoutesOnceOnOneListenerAndOnlyForDialogs) {
    Phone& callee = bob.register_through(registrar);
    EXPECT_THAT(record_route_addresses(place_call(alice, callee).invite), ElementsAre("192.0.2.1:5060 tcp"));
    EXPECT_THAT(deliver(alice, callee.aor, callee), Not(HasHeader("Record-Route")));
}

TEST_F(Forwarding, ADialogPassesTheRegistrarEvenBetweenPhonesOfOneEdge) {
    Phone& caller = carol.register_through(ep1);
    place_call(caller, bob.register_through(ep1)).hang_up(caller);
    EXPECT_THAT(wire.sent(registrar, ep1), AllOf(Contains(IsRequest("ACK")), Contains(IsRequest("BYE"))));
}

TEST_F(Forwarding, FollowsAUsersLooseRoute) {
    const std::string next = "<" + far.uri() + ";lr>";
    connect("carol", ep1)
        .invite("sip:erin@e.example", {{"Route", "<sip:edge.example;lr>, <sip:example.com;lr>, " + next}});
    const Message invite = far.accept().expect("INVITE");
    EXPECT_EQ(invite.uri(), "sip:erin@e.example");
    EXPECT_THAT(invite.values("Route"), ElementsAre(next));
}

TEST_F(Forwarding, SuitsAStrictRouterAhead) {  // §16.6 step 6
    const std::string route = "<sip:edge.example;lr>, <" + far.uri() + ">, <sip:later.example;lr>";
    connect("carol", ep1).invite("sip:erin@e.example", {{"Route", route}});
    const Message invite = far.accept().expect("INVITE");
    EXPECT_EQ(invite.uri(), far.uri());
    EXPECT_THAT(invite.values("Route"), ElementsAre("<sip:later.example;lr>", "<sip:erin@e.example>"));
}

TEST_F(Forwarding, UndoesAStrictRouterBehind) {  // §16.4
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        Call call = place_call(connect("alice@a.example", *hop), callee);
        Dialog& dialog = call.caller_dialog;
        const std::string target = std::exchange(dialog.remote_target, uri_of(dialog.route_set.front()));
        dialog.route_set.erase(dialog.route_set.begin());
        dialog.route_set.push_back("<" + target + ">");

        call.caller.send_in(dialog, "BYE");

        EXPECT_THAT(callee.expect("BYE"), AllOf(IsRequest(_, target), Not(HasHeader("Route"))));
    }
}

TEST_F(Responses, ProvisionalsButTryingAreRelayedWithoutOurVias) {
    Phone& callee = bob.register_through(ep1);
    const Message invite = alice.invite(callee.aor);
    const Message received = callee.expect("INVITE");
    for (const int status : {100, 180, 183, 200}) callee.reply(received, status);
    EXPECT_THAT(statuses_at(alice, invite), ElementsAre(180, 183, 200));
    EXPECT_THAT(alice.response_to(invite).values("Via"), SizeIs(1));
}

TEST_F(Responses, EveryFurtherSuccessBringsARouteSetThatLeadsToItsOwnSender) {  // §16.7 steps 5 and 8
    Phone& desk = registered("bob", ep1);
    Phone& mobile = registered("bob", ep2);
    const Message invite = alice.invite(desk.aor);
    const Message ok = desk.reply(desk.expect("INVITE"), 200);
    const Dialog first = alice.establish(invite);
    mobile.accept(mobile.expect("INVITE"));
    Dialog second = alice.establish(invite);
    wait(20s);
    desk.send(ok);

    EXPECT_EQ(alice.establish(invite).route_set, first.route_set);
    alice.send_in(second, "BYE");
    EXPECT_THAT(requests_at(desk), ElementsAre(_, IsRequest("ACK"), IsRequest("ACK")));
    EXPECT_THAT(requests_at(mobile), ElementsAre(_, IsRequest("ACK"), IsRequest("BYE")));
}

TEST_F(Responses, TheBestOneIsChosen) {          // §16.7 step 6
    Phone& desk = registered("bob", registrar);  // an edge would turn its 503 into 500
    Phone& mobile = registered("bob", ep2);
    for (const auto& [first, second, best] : std::initializer_list<std::array<int, 3>>{{302, 603, 603},
                                                                                       {486, 302, 302},
                                                                                       {500, 404, 404},
                                                                                       {404, 415, 415},
                                                                                       {404, 420, 420},
                                                                                       {404, 484, 484},
                                                                                       {480, 486, 486},
                                                                                       {503, 502, 502},
                                                                                       {503, 503, 500},
                                                                                       {486, 200, 200}}) {
        const Message invite = alice.invite(desk.aor);
        desk.reply(desk.expect("INVITE"), first, {{"Retry-After", first == 503 ? "600" : ""}});
        settle();
        mobile.reply(mobile.expect("INVITE"), second);
        EXPECT_THAT(alice.response_to(invite), AllOf(IsResponse(best), Not(HasHeader("Retry-After"))));
    }
}

TEST_F(Responses, ChallengesAreGathered) {  // §16.7 step 7
    Phone& desk = registered("bob", ep1);
    Phone& mobile = registered("bob", ep2);
    const Message invite = alice.invite(desk.aor);
    desk.reply(desk.expect("INVITE"), 401, {{"WWW-Authenticate", R"(Digest realm="desk", nonce="1")"}});
    mobile.reply(mobile.expect("INVITE"), 407, {{"Proxy-Authenticate", R"(Digest realm="mobile", nonce="2")"}});
    EXPECT_THAT(alice.response_to(invite), AllOf(HasHeader("WWW-Authenticate", HasParam("realm", "desk")),
                                                 HasHeader("Proxy-Authenticate", HasParam("realm", "mobile"))));
}

TEST_F(Responses, ACancelIsAnsweredAtOnceAndPassedOnHopByHop) {  // §16.10
    Phone& callee = bob.register_through(ep2);
    Phone& caller = connect("carol", ep1);
    const Message invite = caller.invite(callee.aor);
    const Message received = callee.expect("INVITE");
    EXPECT_THAT(caller.response_to(caller.cancel(invite)), IsResponse(200));
    EXPECT_TRUE(callee.hears_nothing(1s));

    callee.reply(received, 180);
    const Message cancel = callee.expect("CANCEL");
    EXPECT_THAT(cancel.values("Via"), ElementsAre(received.values("Via").front()));
    callee.reply(cancel, 200);
    callee.reply(received, 487);

    EXPECT_THAT(caller.response_to(invite), IsResponse(487));
    callee.expect("ACK");
}

TEST_F(Responses, ACancelThatOvertakesTheLookUpRingsNobody) {
    Phone& callee = bob.register_through(ep1);
    store.delay = 1s;
    const Message invite = alice.invite(callee.aor);
    alice.cancel(invite);
    EXPECT_THAT(alice.response_to(invite), IsResponse(487));
    EXPECT_TRUE(callee.hears_nothing(5s));
}

TEST_F(Responses, ACancelWithoutAMatchGets481AndGoesNoFurther) {
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        EXPECT_THAT(connect("alice@a.example", *hop).request("CANCEL", callee.aor), IsResponse(481));
    }
    EXPECT_THAT(requests_at(callee), IsEmpty());
}

TEST_F(Responses, TheCalleeStopsRingingWhenTheCallersConnectionCloses) {
    Phone& callee = bob.register_through(ep2);
    for (Node* hop : first_hops) {
        Phone& caller = connect("carol", *hop);
        caller.invite(callee.aor);
        callee.reply(callee.expect("INVITE"), 180);
        caller.link().close();
        callee.expect("CANCEL");
    }
}

TEST_F(Responses, TimerCCancelsACallThatRingsForOverThreeMinutes) {  // §16.8
    Phone& callee = bob.register_through(ep1);
    const Message invite = alice.invite(callee.aor);
    const Message received = callee.expect("INVITE");
    callee.reply(received, 180);
    EXPECT_TRUE(callee.hears_nothing(2min));
    callee.reply(received, 183);
    EXPECT_TRUE(callee.hears_nothing(3min));
    callee.reply(callee.expect("CANCEL"), 200);
    callee.reply(received, 487);
    EXPECT_THAT(alice.response_to(invite), IsResponse(487));
}

TEST_F(Responses, ATimeoutGives408ToAnInviteAndNothingToOtherMethods) {  // RFC 4320 §4.2
    for (Node* hop : first_hops) {
        Phone& caller = connect("carol", *hop);
        const Message invite = caller.invite(far.uri("erin"));
        const Message message = caller.start(caller.compose("MESSAGE", far.uri("erin")));
        wait(40s);
        EXPECT_THAT(statuses_at(caller, invite), ElementsAre(100, 408));
        EXPECT_THAT(statuses_at(caller, message), ElementsAre(100));
    }
}

}  // namespace
}  // namespace holdfast::test::sim
