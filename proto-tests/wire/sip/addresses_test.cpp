// Servers with several addresses, behind NAT, or behind a load balancer.

#include <string>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

class Addresses : public Cluster {
protected:
    /// The call works, and the callee is told that address for its first hop.
    void expect_known_as(const std::string& address, Phone& callee) {
        Call call = place_call(alice, callee);
        EXPECT_THAT(call.invite.values("Via").front(), HasSubstr(" " + address + ";"));
        EXPECT_EQ(host_port_of(call.invite.values("Record-Route").front()), address);
        EXPECT_THAT(call.hang_up(callee), IsResponse(200));
    }

    Node& registrar = start_registrar();
    Phone& alice = phone("alice@a.example", registrar.connect());
};

TEST_F(Addresses, WildcardListenerSpeaksFromTheAddressThatThePhoneChose) {
    Node& edge = start_edge(registrar, {.transports = {Transport::tcp, Transport::udp}, .host = "0.0.0.0"});
    const Endpoint second{"127.0.0.2", edge.endpoint().port};
    const Endpoint third{"127.0.0.3", edge.endpoint().port};

    // A phone's UDP socket is connected, as strict as a NAT: it hears no other address.
    expect_known_as(second.to_string(), registered("bob", dial(Transport::udp, second)));
    expect_known_as(third.to_string(), registered("carol", dial(Transport::udp, third)));
    expect_known_as(second.to_string(), registered("dave", dial(Transport::tcp, second)));
}

TEST_F(Addresses, WildcardsOfBothFamiliesShareAPort) {
    if (!has_ipv6()) GTEST_SKIP() << "this machine has no IPv6 loopback";
    const Endpoint any6{"::", free_port()};
    const Endpoint any4{"0.0.0.0", any6.port};
    start_edge(registrar,
               {.flags = {"--listen", url_of(Transport::udp, any6), "--listen", url_of(Transport::udp, any4),
                          "--listen", url_of(Transport::tcp, any6), "--listen", url_of(Transport::tcp, any4)}});
    const Endpoint v6{loopback6, any6.port};
    const Endpoint v4{loopback, any6.port};

    expect_known_as(v6.to_string(), registered("alice", dial(Transport::udp, v6)));
    expect_known_as(v4.to_string(), registered("bob", dial(Transport::udp, v4)));
    expect_known_as(v6.to_string(), registered("carol", dial(Transport::tcp, v6)));
    expect_known_as(v4.to_string(), registered("dave", dial(Transport::tcp, v4)));
}

TEST_F(Addresses, WildcardCoreListenerPutsARealAddressInPath) {
    Node& edge = start_edge(registrar, {.flags = {"--core-allow", "127.0.0.0/8"}, .core_host = "0.0.0.0"});
    Phone& bob = phone("bob", edge.connect());

    EXPECT_EQ(host_port_of(bob.register_flow().header("Path")),
              (Endpoint{loopback, edge.core_endpoint().port}.to_string()));
    expect_known_as(edge.endpoint().to_string(), bob);
}

TEST_F(Addresses, EachListenerAdvertisesItsOwnAddress) {
    const Endpoint other{loopback, free_port()};
    Node& edge = start_edge(registrar, {.flags = {"--listen", url_of(Transport::tcp, other) + "?advertise=127.8.8.8:7"},
                                        .transports = {Transport::tcp, Transport::udp},
                                        .listen_options = "?advertise=sip.example.com:15060"});

    expect_known_as("sip.example.com:15060", registered("bob", edge.connect()));
    expect_known_as("sip.example.com:15060", registered("carol", edge.connect(Transport::udp)));
    expect_known_as("127.8.8.8:7", registered("dave", dial(Transport::tcp, other)));
}

struct ProxyHeader {
    const char* name;
    std::string bytes;
    const char* client;
};

std::string proxy_v2(char family, const std::string& addresses) {
    const std::string signature("\r\n\r\n\0\r\nQUIT\n", 12);
    const std::string ports = "\xa0\x28\x13\xc4";  // 41000 and 5060
    const std::string no_op_tlv = {4, 0, 1, 0};
    const std::string rest = addresses + ports + no_op_tlv;
    return signature + std::string{0x21, family, 0, static_cast<char>(rest.size())} + rest;
}

const std::string ipv6_one = std::string(15, '\0') + '\1';
const ProxyHeader proxy_headers[] = {
    {"v1_ipv4", "PROXY TCP4 127.5.5.5 127.6.6.6 41000 5060\r\n", "127.5.5.5:41000"},
    {"v1_ipv6", "PROXY TCP6 ::1 ::1 41000 5060\r\n", "[::1]:41000"},
    {"v2_ipv4", proxy_v2(0x11, {127, 5, 5, 5, 127, 6, 6, 6}), "127.5.5.5:41000"},
    {"v2_ipv6", proxy_v2(0x21, ipv6_one + ipv6_one), "[::1]:41000"},
};

class LoadBalancer : public Addresses, public testing::WithParamInterface<ProxyHeader> {
protected:
    Node& edge = start_edge(registrar, {.transports = {Transport::tcp, Transport::tls, Transport::wss},
                                        .listen_options = "?proxy-protocol=127.0.0.2/32"});
};

TEST_P(LoadBalancer, ProxyHeaderNamesTheRealPhone) {
    for (const Transport transport : edge.options.transports) {
        Phone bob("bob", edge.connect(transport, {.from = Endpoint{"127.0.0.2"}, .preamble = GetParam().bytes}));

        EXPECT_THAT(bob.register_flow(), AllOf(IsResponse(200), HasHeader("Via", HasParam("rport", "41000"))));
        EXPECT_EQ(edge.field("/v1/flows", "/items/0/remote"), GetParam().client);
        EXPECT_THAT(place_call(alice, bob).hang_up(bob), IsResponse(200));

        bob.link().close();
        ASSERT_TRUE(registrar.status_becomes("/bindings", "0"));
    }
}

TEST_P(LoadBalancer, ProxyHeaderFromAnyoneElseIsNotBelieved) {
    Phone forger("bob@example.com", edge.connect(Transport::tcp, {.preamble = GetParam().bytes}));
    forger.send(forger.compose_register());
    forger.listen(a_moment);

    EXPECT_THAT(forger.received(), Not(Contains(HasHeader("Via", HasParam("rport", "41000")))));
    EXPECT_THAT(edge.get("/v1/flows").body(), Not(HasSubstr(GetParam().client)));
    EXPECT_THAT(phone("carol", edge.connect()).register_flow(),
                AllOf(IsResponse(200), HasHeader("Via", HasParam("received", loopback))));
}

INSTANTIATE_TEST_SUITE_P(With, LoadBalancer, testing::ValuesIn(proxy_headers),
                         [](const auto& info) { return info.param.name; });

}  // namespace
}  // namespace holdfast::test
