#include "proto-tests/scenarios/rules/rules.hpp"

// What a request or a response gains, keeps and loses on its way through.
namespace holdfast::test::sim {
namespace {

using Relaying = Rules;

TEST_F(Relaying, PhonesThatLoseAForkHearThatTheCallWasAnswered) {  // RFC 3326 §3.1
    Phone& desk = registered("bob", ep1);
    Phone& mobile = registered("bob", ep2);
    const Message invite = alice.invite(desk.aor);
    desk.reply(desk.expect("INVITE"), 180);

    answer_call(alice, invite, mobile);

    EXPECT_THAT(desk.expect("CANCEL"), HasHeader("Reason", StartsWith("SIP;cause=200")));
}

TEST_F(Relaying, CallersOwnCancelGainsNoReason) {
    Phone& desk = registered("bob", ep1);
    const Message invite = alice.invite(desk.aor);
    desk.reply(desk.expect("INVITE"), 180);
    alice.response_to(invite, 180);

    alice.cancel(invite);

    EXPECT_THAT(desk.expect("CANCEL"), Not(HasHeader("Reason")));
}

TEST_F(Relaying, JunkInTheNameOfAnUnknownHeaderPassesUnchanged) {
    Phone& desk = registered("bob", ep1);

    const Message received = deliver(alice, desk.aor, desk, {{"X Bad", "1"}, {"X-\xC3\x9C", "2"}});

    EXPECT_THAT(received, AllOf(HasHeader("X Bad", "1"), HasHeader("X-\xC3\x9C", "2")));
}

TEST_F(Relaying, RefusalThatLosesItsOnlyChallengeBecomes403) {
    Phone& desk = registered("bob", ep1);
    const Message message = alice.start(alice.compose("MESSAGE", desk.aor));

    desk.reply(desk.expect("MESSAGE"), 401, {{"WWW-Authenticate", R"(Digest realm="example.com", nonce="n")"}});

    EXPECT_THAT(alice.response_to(message), AllOf(IsResponse(403), Not(HasHeader("WWW-Authenticate"))));
}

TEST_F(Relaying, StrangerCannotBecomeAUserInsideItsDialog) {
    Phone& desk = registered("bob", ep1);
    Dialog dialog = place_call(alice, desk).caller_dialog;
    dialog.local = "<sip:carol@example.com>" + dialog.local.substr(dialog.local.find(";tag="));

    EXPECT_THAT(alice.response_to(alice.send_in(dialog, "MESSAGE")), IsResponse(403));
    EXPECT_TRUE(desk.hears_nothing(1s));
}

TEST_F(Relaying, StrangerCannotLeaveTheRegistrarOutOfItsDialog) {
    Phone& desk = registered("bob", ep1);
    Phone& stranger = connect("eve@a.example", ep1);
    Dialog dialog = place_call(stranger, desk).caller_dialog;
    ASSERT_THAT(dialog.route_set, SizeIs(5));
    dialog.route_set.erase(dialog.route_set.begin() + 2);

    EXPECT_THAT(stranger.response_to(stranger.send_in(dialog, "MESSAGE")), IsResponse(403));
    EXPECT_TRUE(desk.hears_nothing(1s));
}

TEST_F(Relaying, SubscriptionIsNoLicenceForOtherMethods) {
    Phone& desk = registered("bob", ep1);
    const Message subscribe = alice.start(alice.compose("SUBSCRIBE", desk.aor, {{"Event", "presence"}}));
    desk.reply(desk.expect("SUBSCRIBE"), 200, {{"Expires", "0"}});
    Dialog dialog = Dialog::as_caller(alice.response_to(subscribe));

    EXPECT_THAT(alice.response_to(alice.send_in(dialog, "INVITE")), IsResponse(403));
    alice.send_in(dialog, "SUBSCRIBE");
    EXPECT_THAT(time_until(desk, "SUBSCRIBE"), IsAtOnce());
}

TEST_F(Relaying, RouteIsNotPassedToAnEndThatHasNoProxy) {
    Phone& desk = registered("bob", ep1);
    Dialog dialog = place_call(alice, desk).callee_dialog;
    dialog.route_set.emplace_back("<sip:far.example;lr>");

    desk.send_in(dialog, "INFO");

    EXPECT_THAT(alice.expect("INFO"), Not(HasHeader("Route")));
}

TEST_F(Relaying, NumberWithAContextLosesItsBindingWithItsFlow) {
    registrar.users = "username,password,aliases\nbob,pw-bob,5550101\n";
    const Headers to{{"To", "<sip:555-0101;phone-context=example.com@example.com;user=phone>"}};

    registered("bob", ep1, Transport::tcp, to).link().close();
    wait(1s);

    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

TEST_F(Relaying, OptionsForAnyUserAtTheEdgesAddressIsAPing) {
    Phone& desk = registered("bob", ep1);
    const std::string edge = ep1.address().to_string();

    EXPECT_THAT(ask(desk, desk.compose("OPTIONS", "sip:ping@" + edge)), IsResponse(200));
}

}  // namespace
}  // namespace holdfast::test::sim
