#include "proto-tests/scenarios/rules/rules.hpp"

namespace holdfast::test::sim {
namespace {

/// RFC 3263 §4.3, for a domain with two servers.
class NextTarget : public Rules {
protected:
    NextTarget() {
        dns.records["two.example"].naptr = {{10, 10, "s", "SIP+D2T", "_sip._tcp.two.example"}};
        dns.records["_sip._tcp.two.example"].srv = {{20, 0, 5060, "backup.example"}, {10, 0, 5060, "far.example"}};
    }
    Message invite() { return caller.invite("sip:erin@two.example"); }

    Server backup{world, "backup.example"};
    Phone& caller = carol.connect(ep1);
};

TEST_F(NextTarget, TheFirstServerTakesTheCallAndItsDialog) {
    const Message sent = invite();
    Call call = answer_call(caller, sent, far.accept());
    EXPECT_EQ(call.invite.uri(), "sip:erin@two.example");
    EXPECT_THAT(call.hang_up(call.callee), IsResponse(200));
    EXPECT_FALSE(was_approached(backup));
}

TEST_F(NextTarget, IsTriedWhenTheConnectionIsRefused) {
    far.stop_listening();
    const Message sent = invite();
    EXPECT_THAT(answer_call(caller, sent, backup.accept(1s)).hang_up(caller), IsResponse(200));
}

TEST_F(NextTarget, IsTriedAfterAnIcmpError) {
    dns.records["two.example"].naptr = {{10, 10, "s", "SIP+D2U", "_sip._udp.two.example"}};
    dns.records["_sip._udp.two.example"] = dns.records["_sip._tcp.two.example"];
    far.stop_listening();
    invite();
    EXPECT_EQ(backup.accept(1s).link().transport(), Transport::udp);
}

TEST_F(NextTarget, IsTriedAfterA503UnderANewBranch) {
    const Message sent = invite();
    Phone& first = far.accept();
    const Message refused = first.expect("INVITE");
    first.reply(refused, 503);
    EXPECT_NE(answer_call(caller, sent, backup.accept()).invite.header("Via"), refused.header("Via"));
}

TEST_F(NextTarget, IsTriedAfterATimeout) {
    const Message sent = invite();
    EXPECT_THAT(answer_call(caller, sent, backup.accept(33s)).hang_up(caller), IsResponse(200));
}

TEST_F(NextTarget, IsNotTriedAfterAnyOtherResponse) {
    const Message sent = invite();
    Phone& first = far.accept();
    first.reply(first.expect("INVITE"), 500);
    EXPECT_THAT(caller.response_to(sent), IsResponse(500));
    EXPECT_FALSE(was_approached(backup));
}

TEST_F(NextTarget, WhenNoneIsLeftTheCallerGets500) {  // RFC 3261 §16.9
    far.stop_listening();
    backup.stop_listening();
    EXPECT_THAT(caller.response_to(invite()), IsResponse(500));
    EXPECT_THAT(caller.request("MESSAGE", "sip:erin@nowhere.example"), IsResponse(500));
}

TEST_F(NextTarget, APathHostIsLocatedTheSameWay) {
    core_peer(registrar, "bob").register_flow(through_proxy("<sip:flow7@two.example;lr;ob>"));
    far.stop_listening();
    alice.invite("sip:bob@example.com");
    EXPECT_THAT(backup.accept().expect("INVITE"), HasHeader("Route", "<sip:flow7@two.example;lr;ob>"));
}

}  // namespace
}  // namespace holdfast::test::sim
