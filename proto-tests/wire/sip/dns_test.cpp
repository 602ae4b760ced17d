// RFC 3263 against a real DNS server, and TLS toward other domains.

#include "proto-tests/wire/harness/cluster.hpp"
#include "proto-tests/wire/harness/dns_server.hpp"

namespace holdfast::test {
namespace {

constexpr const char* far_user = "sip:alice@a.example";

class OtherDomain : public Cluster {
protected:
    /// Sends a request that only that server may get, and answers it from there.
    void expect_delivery(const std::string& uri, FarEnd& server) {
        const Message request = bob.start(bob.compose("MESSAGE", uri));
        answer_at(server, 200);
        EXPECT_THAT(bob.response_to(request), IsResponse(200));
    }

    void answer_at(FarEnd& server, int status) {
        auto link = server.accept();
        ASSERT_NE(link, nullptr) << "the TLS handshake failed";
        Phone& alice = phone("alice@a.example", std::move(link));
        alice.reply(alice.expect("MESSAGE"), status);
    }

    static std::string srv_to(const std::string& service, int priority, const FarEnd& server) {
        return DnsServer::srv(service + ".a.example", priority, "sip.a.example", server.endpoint().port);
    }

    void serve(const Arguments& records) { dns.serve(records + Arguments{DnsServer::host("sip.a.example", loopback)}); }

    DnsServer dns;
    Node& registrar =
        start_registrar({.flags = dns.flags() + Arguments{"--relay-allow", "127.0.0.0/30", "--relay-allow", "::1",
                                                          "--tls-ca", authority().file()},
                         .transports = {Transport::udp, Transport::tcp, Transport::tls}});
    Node& edge = start_edge(registrar, {.transports = {Transport::tcp, Transport::tls}});
    Phone& bob = registered("bob", edge.connect(Transport::tls));
};

TEST_F(OtherDomain, NaptrChoosesTheTransport) {
    FarEnd udp(Transport::udp);
    FarEnd tcp(Transport::tcp);
    serve({DnsServer::naptr("a.example", 20, "SIP+D2U", "_sip._udp.a.example"), srv_to("_sip._udp", 1, udp),
           DnsServer::naptr("a.example", 10, "SIP+D2T", "_other._tcp.a.example"), srv_to("_other._tcp", 1, tcp)});

    expect_delivery(far_user, tcp);
    EXPECT_FALSE(udp.is_dialled_within({}));
}

TEST_F(OtherDomain, SrvServesWithoutNaptr) {
    FarEnd udp(Transport::udp);
    serve({srv_to("_sip._udp", 1, udp)});

    expect_delivery(far_user, udp);
}

TEST_F(OtherDomain, ExplicitPortNeedsOnlyAnAaaaRecord) {
    if (!has_ipv6()) GTEST_SKIP() << "this machine has no IPv6 loopback";
    FarEnd server(Transport::tcp, {loopback6});
    serve({DnsServer::host("a.example", loopback6)});

    expect_delivery(far_user + (":" + std::to_string(server.endpoint().port)) + ";transport=tcp", server);
}

TEST_F(OtherDomain, NextTargetIsTriedAfterARefusedConnectionAndAfter503) {  // RFC 3263 §4.3
    FarEnd overloaded(Transport::tcp);
    FarEnd healthy(Transport::tcp);
    serve({DnsServer::srv("_sip._tcp.a.example", 1, "sip.a.example", free_port()), srv_to("_sip._tcp", 2, overloaded),
           srv_to("_sip._tcp", 3, healthy)});

    const Message request = bob.start(bob.compose("MESSAGE", far_user));
    answer_at(overloaded, 503);
    answer_at(healthy, 200);

    EXPECT_THAT(bob.response_to(request), IsResponse(200));
}

TEST_F(OtherDomain, AnswerIsKeptForItsTtlAndNoLonger) {
    const std::uint16_t port = free_port();
    FarEnd old_server(Transport::tcp, {loopback, port});
    FarEnd new_server(Transport::tcp, {"127.0.0.2", port});
    const auto uri = [&](const std::string& host) {
        return "sip:alice@" + host + ":" + std::to_string(port) + ";transport=tcp";
    };
    serve({DnsServer::host("lasting.example", loopback, 600s), DnsServer::host("brief.example", loopback, 1s)});
    bob.start(bob.compose("MESSAGE", uri("lasting.example")));
    Phone alice("alice@a.example", old_server.accept());
    alice.reply(alice.expect("MESSAGE"), 200);
    bob.start(bob.compose("MESSAGE", uri("brief.example")));
    alice.reply(alice.expect("MESSAGE"), 200);

    serve({DnsServer::host("lasting.example", "127.0.0.2"), DnsServer::host("brief.example", "127.0.0.2")});

    bob.start(bob.compose("MESSAGE", uri("lasting.example")));
    alice.reply(alice.expect("MESSAGE"), 200);
    EXPECT_TRUE(eventually([&] {
        bob.start(bob.compose("MESSAGE", uri("brief.example")));
        return new_server.is_dialled_within(a_moment);
    }));
}

TEST_F(OtherDomain, NameThatDoesNotExistFailsTheRequest) {
    serve({});

    EXPECT_THAT(bob.request("MESSAGE", far_user), IsResponse(testing::Ge(400)));
}

TEST_F(OtherDomain, RelayAllowIsCheckedAfterDns) {
    FarEnd inside(Transport::tcp, {"127.0.0.9"});
    serve({DnsServer::host("inside.a.example", "127.0.0.9"),
           DnsServer::srv("_sip._tcp.a.example", 1, "inside.a.example", inside.endpoint().port)});

    EXPECT_THAT(bob.request("MESSAGE", far_user), IsResponse(403));
    EXPECT_FALSE(inside.is_dialled_within({}));
}

TEST_F(OtherDomain, TlsPeerMustBeTheDomainOfTheUriAndTrusted) {  // RFC 5922 §7.3
    Authority stranger;
    FarEnd srv_target_only(Transport::tls, {}, authority().issue("DNS:sip.a.example"));
    FarEnd untrusted(Transport::tls, {}, stranger.issue("DNS:a.example"));
    FarEnd genuine(Transport::tls, {}, authority().issue("DNS:a.example"));
    serve({srv_to("_sips._tcp", 1, srv_target_only), srv_to("_sips._tcp", 2, untrusted),
           srv_to("_sips._tcp", 3, genuine)});

    const Message request = bob.start(bob.compose("MESSAGE", "sips:alice@a.example"));

    EXPECT_EQ(srv_target_only.accept(), nullptr);
    EXPECT_EQ(untrusted.accept(), nullptr);
    answer_at(genuine, 200);
    EXPECT_THAT(bob.response_to(request), IsResponse(200));
}

TEST_F(OtherDomain, SipsNeverLeavesInClear) {
    FarEnd udp(Transport::udp);
    FarEnd tcp(Transport::tcp);
    serve({DnsServer::naptr("a.example", 1, "SIP+D2T", "_sip._tcp.a.example"), srv_to("_sip._tcp", 1, tcp),
           srv_to("_sip._udp", 1, udp)});

    EXPECT_THAT(bob.request("MESSAGE", "sips:alice@a.example"), IsResponse(testing::Ge(400)));
    EXPECT_FALSE(udp.is_dialled_within({}));
    EXPECT_FALSE(tcp.is_dialled_within({}));
}

TEST_F(OtherDomain, SipsCallRingsOnlyPhonesOnTls) {
    Phone& in_clear = registered("carol", edge.connect(Transport::tcp));
    Phone& on_tls = phone("carol", edge.connect(Transport::tls));
    on_tls.contact_uri = "sips:carol@" + on_tls.sent_by;
    // RFC 5630 §5.2: a sips Contact needs a sips Request-URI.
    const Message secure_register("REGISTER sips:example.com SIP/2.0", on_tls.compose_register().headers());
    ASSERT_THAT(on_tls.response_to(on_tls.start(secure_register)), IsResponse(200));
    bob.contact_uri = "sips:bob@" + bob.sent_by;

    EXPECT_THAT(answer_call(bob, bob.invite("sips:carol@example.com"), on_tls).hang_up(on_tls), IsResponse(200));
    EXPECT_TRUE(in_clear.hears_nothing(a_moment));
}

class OwnNames : public Cluster {
protected:
    DnsServer dns;
};

TEST_F(OwnNames, PathHostIsResolved) {
    FarEnd other_edge(Transport::tcp);
    dns.serve({DnsServer::srv("_sip._tcp.edge.example", 1, "host.edge.example", other_edge.endpoint().port),
               DnsServer::host("host.edge.example", loopback)});
    Node& registrar = start_registrar({.flags = dns.flags()});
    const std::string path = "<sip:token@edge.example;transport=tcp;lr;ob>";
    ASSERT_THAT(Phone("bob", registrar.connect_core()).register_flow({{"Path", path}}), IsResponse(200));

    phone("alice@a.example", registrar.connect()).invite("sip:bob@example.com");

    EXPECT_THAT(Phone("edge@edge.example", other_edge.accept()).expect("INVITE").values("Route"), ElementsAre(path));
}

TEST_F(OwnNames, RegistrarNameMayResolveLateAndChange) {
    Node& first = start_registrar();
    const Endpoint moved{"127.0.0.2", first.core_endpoint().port};
    Node& second = start_registrar({.flags = {"--core-listen", url_of(Transport::tcp, moved)}});
    dns.serve({});
    const std::string url = "tcp://registrar.example:" + std::to_string(moved.port);
    Node& edge = new_edge({.flags = dns.flags() + Arguments{"--registrar", url}}).launch();
    Phone& bob = phone("bob", edge.connect());
    EXPECT_THAT(bob.register_flow(), IsResponse(503));

    dns.serve({DnsServer::host("registrar.example", loopback, 1s)});
    ASSERT_TRUE(edge.status_becomes("/registrars/0/up", "true"));
    EXPECT_THAT(bob.register_flow(), IsResponse(200));
    EXPECT_EQ(first.field("/v1/status", "/bindings"), "1");

    first.kill();
    ASSERT_TRUE(edge.status_becomes("/registrars/0/up", "false"));
    dns.serve({DnsServer::host("registrar.example", moved.host)});
    ASSERT_TRUE(edge.status_becomes("/registrars/0/up", "true"));
    EXPECT_THAT(bob.register_flow(), IsResponse(200));
    EXPECT_EQ(second.field("/v1/status", "/bindings"), "1");
}

}  // namespace
}  // namespace holdfast::test
