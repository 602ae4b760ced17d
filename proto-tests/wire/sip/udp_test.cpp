#include <algorithm>
#include <string>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

/// RFC 5389 §6: the magic cookie and a transaction id, which together mask the mapped address.
const std::string stun_mask = "\x21\x12\xa4\x42" + std::string("twelve bytes");

/// RFC 5389 §15.2.
std::string xor_mapped_address(std::string ip, std::uint16_t port) {
    for (std::size_t i = 0; i < ip.size(); ++i) ip[i] = static_cast<char>(ip[i] ^ stun_mask[i]);
    const char family = ip.size() == 4 ? 1 : 2;
    const unsigned masked = port ^ 0x2112U;
    return std::string{0,
                       0x20,
                       0,
                       static_cast<char>(4 + ip.size()),  //
                       0,
                       family,
                       static_cast<char>(masked >> 8U),
                       static_cast<char>(masked)} +
           ip;
}

class UdpFlows : public Cluster {
protected:
    static void expect_stun_answer(Node& node, const std::string& our_ip) {
        const auto link = node.connect(Transport::udp);
        link->send(std::string{0, 1, 0, 0} + stun_mask);
        const std::string answer = link->receive(generous).value_or("");

        ASSERT_THAT(answer, StartsWith("\x01\x01"));
        EXPECT_EQ(answer.substr(4, stun_mask.size()), stun_mask);
        EXPECT_EQ(answer[3], answer.size() - 20);
        EXPECT_THAT(answer, HasSubstr(xor_mapped_address(our_ip, link->socket().local().port)));
    }

    Node& registrar = start_registrar({.transports = {Transport::tcp, Transport::udp}});
    Node& edge = start_edge(registrar, {.transports = {Transport::udp}});
    Phone& alice = phone("alice@a.example", registrar.connect());
};

TEST_F(UdpFlows, StunBindingIsAnsweredOnTheSipPort) {  // RFC 5626 §8
    expect_stun_answer(edge, {127, 0, 0, 1});
    expect_stun_answer(registrar, {127, 0, 0, 1});
}

TEST_F(UdpFlows, StunBindingIsAnsweredOverIpv6) {
    if (!has_ipv6()) GTEST_SKIP() << "this machine has no IPv6 loopback";
    expect_stun_answer(start_edge(registrar, {.transports = {Transport::udp}, .host = loopback6}),
                       std::string(15, '\0') + '\1');
}

TEST_F(UdpFlows, TokenOutlivesARestartOfTheEdge) {
    Phone& bob = registered("bob", edge.connect(Transport::udp));
    Call earlier = place_call(alice, bob);

    edge.restart();

    EXPECT_THAT(earlier.hang_up(bob), IsResponse(200));
    EXPECT_THAT(place_call(alice, bob).hang_up(alice), IsResponse(200));
}

TEST_F(UdpFlows, IcmpErrorFailsTheFlowAndRemovesItsBinding) {
    Phone& bob = registered("bob", edge.connect(Transport::udp));
    Phone& carol = registered("carol", edge.connect(Transport::udp));

    bob.link().close();

    // Silence would give 408, and only after 32 s.
    EXPECT_THAT(alice.response_to(alice.invite(bob.aor)), IsResponse(480));
    EXPECT_TRUE(registrar.status_becomes("/bindings", "1"));
    EXPECT_THAT(place_call(alice, carol).hang_up(alice), IsResponse(200));
}

TEST_F(UdpFlows, EdgeRetransmitsUntilThePhoneAnswers) {
    Phone& bob = registered("bob", edge.connect(Transport::udp));
    const Message invite = alice.invite(bob.aor);

    EXPECT_TRUE(eventually(
        [&] { return testing::Value(bob.received(), Contains(IsRequest("INVITE")).Times(testing::Ge(2))); }));
    EXPECT_THAT(answer_call(alice, invite, bob).hang_up(alice), IsResponse(200));
}

TEST_F(UdpFlows, UnauthenticatedDatagramsLeaveNoFlow) {
    Phone stranger("bob@example.com", edge.connect(Transport::udp));

    stranger.send("\r\n\r\n");
    stranger.send("not SIP at all");
    EXPECT_THAT(stranger.register_flow(), IsResponse(401));

    EXPECT_EQ(stranger.pongs(), 0);  // RFC 5626 §4.4.1
    EXPECT_TRUE(edge.status_becomes("/flows", "0"));
}

}  // namespace
}  // namespace holdfast::test
