#include <string>
#include <tuple>

#include "proto-tests/wire/harness/cluster.hpp"
#include "proto-tests/wire/harness/websocket_frame.hpp"

namespace holdfast::test {
namespace {

/// A transport and a loopback address.
using Way = std::tuple<Transport, const char*>;

std::string way_name(const testing::TestParamInfo<Way>& info) {
    const auto [transport, host] = info.param;
    return std::string(to_string(transport)) + (Endpoint{host}.is_v6() ? "6" : "4");
}

class EachWay : public Cluster, public testing::WithParamInterface<Way> {
protected:
    void SetUp() override {
        if (Endpoint{host}.is_v6() && !has_ipv6()) GTEST_SKIP() << "this machine has no IPv6 loopback";
    }

    static void expect_calls_both_ways(Phone& one, Phone& other) {
        EXPECT_THAT(place_call(one, other).hang_up(one), IsResponse(200));
        EXPECT_THAT(place_call(one, other).hang_up(other), IsResponse(200));
        EXPECT_THAT(place_call(other, one).hang_up(one), IsResponse(200));
    }

    const Transport transport = std::get<0>(GetParam());
    const std::string host = std::get<1>(GetParam());
};

class PublicSide : public EachWay {
protected:
    /// Bob registers at the first hop, and talks with Alice, who is on TCP and IPv4.
    void expect_service_at(Node& first_hop, Node& registrar) {
        auto link = first_hop.connect(transport);
        const Endpoint source = link->socket().local();
        Phone& bob = phone("bob", std::move(link));
        const Message accepted = bob.register_flow();

        ASSERT_THAT(accepted, AllOf(IsResponse(200), HasHeader("Require", "outbound")));
        EXPECT_THAT(accepted, HasHeader("Flow-Timer", is_reliable(transport) ? "120" : "25"));
        EXPECT_THAT(accepted.values("Via"),
                    ElementsAre(AllOf(HasParam("received", host), HasParam("rport", std::to_string(source.port)))));
        EXPECT_EQ(first_hop.field("/v1/flows", "/items/0/transport"), to_string(transport));
        EXPECT_EQ(first_hop.field("/v1/flows", "/items/0/remote"), source.to_string());
        EXPECT_TRUE(!is_reliable(transport) || bob.ping());

        Phone& alice = registered("alice", start_edge(registrar).connect());
        expect_calls_both_ways(alice, bob);

        const Message invite = place_call(alice, bob).invite;
        EXPECT_THAT(invite.values("Via").front(), HasSubstr(first_hop.endpoint(transport).to_string()));
        EXPECT_EQ(host_port_of(invite.values("Record-Route").front()), first_hop.endpoint(transport).to_string());
    }
};

TEST_P(PublicSide, PhoneBehindAnEdge) {
    Node& registrar = start_registrar();
    expect_service_at(start_edge(registrar, {.transports = {transport}, .host = host}), registrar);
}

TEST_P(PublicSide, PhoneAtTheRegistrarItself) {
    Node& registrar = start_registrar({.transports = {transport}, .host = host});
    expect_service_at(registrar, registrar);
}

TEST_P(PublicSide, LargeBinaryBodyPassesUnchanged) {
    Node& edge = start_edge(start_registrar(), {.transports = {transport}, .host = host});
    Phone& alice = registered("alice", edge.connect(transport));
    Phone& bob = registered("bob", edge.connect(transport));
    std::string body(50'000, '\0');
    for (std::size_t i = 0; i < body.size(); ++i) body[i] = static_cast<char>(i % 251);

    const Message challenge = alice.response_to(alice.send(alice.compose("MESSAGE", bob.aor)));
    const Message sent = alice.authorized(alice.compose("MESSAGE", bob.aor, {}, body), challenge);
    alice.send(sent);

    EXPECT_TRUE(bob.expect("MESSAGE").body() == body);
}

INSTANTIATE_TEST_SUITE_P(Over, PublicSide,
                         testing::Combine(testing::Values(Transport::udp, Transport::tcp, Transport::tls, Transport::ws,
                                                          Transport::wss),
                                          testing::Values(loopback, loopback6)),
                         way_name);

class CoreSide : public EachWay {};

TEST_P(CoreSide, CarriesCallsAndCloseNotices) {
    NodeOptions options{.core_transport = transport, .core_host = host};
    if (is_encrypted(transport)) options.flags = {"--core-ca", authority().file()};
    Node& registrar = start_registrar(options);
    Phone& alice = registered("alice", start_edge(registrar, options).connect());
    Phone& bob = registered("bob", start_edge(registrar, options).connect());

    expect_calls_both_ways(alice, bob);
    bob.link().close();

    EXPECT_TRUE(registrar.status_becomes("/bindings", "1"));
}

INSTANTIATE_TEST_SUITE_P(Over, CoreSide,
                         testing::Combine(testing::Values(Transport::udp, Transport::tcp, Transport::tls),
                                          testing::Values(loopback, loopback6)),
                         way_name);

using MixedCore = Cluster;

TEST_F(MixedCore, EdgesOnUdpAndOnIpv6ShareARegistrar) {
    if (!has_ipv6()) GTEST_SKIP() << "this machine has no IPv6 loopback";
    const std::string udp_core = url_of(Transport::udp, {loopback, free_port()});
    Node& registrar = start_registrar({.flags = {"--core-listen", udp_core}, .core_host = loopback6});
    Node& on_udp = new_edge({.flags = {"--registrar", udp_core}, .core_transport = Transport::udp}).start();
    Phone& alice = registered("alice", on_udp.connect());
    Phone& bob = registered("bob", start_edge(registrar, {.core_host = loopback6}).connect());

    EXPECT_THAT(place_call(alice, bob).hang_up(bob), IsResponse(200));
    EXPECT_THAT(place_call(bob, alice).hang_up(bob), IsResponse(200));
}

using Framing = Cluster;

TEST_F(Framing, BrowserMessageInFragmentsAndWithoutContentLengthReachesAStream) {  // RFC 7118 §5
    Node& edge = start_edge(start_registrar(), {.transports = {Transport::tcp, Transport::ws}});
    Phone& bob = registered("bob", edge.connect());
    auto link = edge.connect(Transport::ws);
    SocketLink& socket = *link;
    Phone browser("alice@a.example", std::move(link));
    const std::string text = browser.compose("MESSAGE", bob.aor, {{"Content-Length", ""}}, "hello").text();

    using Opcode = WebSocketFrame::Opcode;
    socket.write(WebSocketFrame{Opcode::text, text.substr(0, 40), false}.bytes());
    socket.write(WebSocketFrame{Opcode::ping, "between fragments"}.bytes());
    socket.write(WebSocketFrame{Opcode::continuation, text.substr(40)}.bytes());

    EXPECT_EQ(bob.expect("MESSAGE").body(), "hello");
}

TEST_F(Framing, OversizedMessageGets513BeforeTheConnectionCloses) {
    Node& edge = start_edge(start_registrar(), {.transports = {Transport::tcp, Transport::tls}});

    for (const Transport transport : {Transport::tcp, Transport::tls}) {
        Phone alice("alice@a.example", edge.connect(transport));
        EXPECT_THAT(alice.request("MESSAGE", "sip:bob@example.com", {}, std::string(70'000, 'x')), IsResponse(513));
        EXPECT_TRUE(alice.is_closed_within(generous));
    }
}

}  // namespace
}  // namespace holdfast::test
