#include <filesystem>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

constexpr const char* own_address = "IP:127.0.0.1";

class CoreLink : public Cluster {
protected:
    NodeOptions mutual_tls(const Arguments& flags = {}) {
        return {.flags = flags + Arguments{"--core-ca", authority().file()}, .core_transport = Transport::tls};
    }

    /// Whether the node answers a request on that link.
    static bool is_served(std::unique_ptr<SocketLink> link) {
        if (!link) return false;
        Phone peer("peer@core.example", std::move(link));
        const Message request = peer.send(peer.compose("MESSAGE", "sip:nobody@example.com", {{"Max-Forwards", "0"}}));
        const Duration wait = is_reliable(peer.link().transport()) ? generous : 1s;
        return peer.wait_for([&](const Message& m) { return m.answers(request); }, wait).has_value();
    }

    /// What the edge tells a registrar that sends a request along that Path.
    static int status_along(const std::string& path, Node& edge) {
        Phone registrar("registrar@core.example", edge.connect_core());
        return registrar.request("MESSAGE", "sip:bob@phone.invalid", {{"Route", path}}).status();
    }

    static std::string with_forged_token(std::string path) {
        char& in_the_mac = path[path.find('@') - 3];
        in_the_mac = in_the_mac == 'A' ? 'B' : 'A';
        return path;
    }
};

TEST_F(CoreLink, MutualTlsCarriesRegistrationsAndCalls) {
    Node& registrar = start_registrar(mutual_tls());
    Phone& alice = registered("alice", start_edge(registrar, mutual_tls()).connect());
    Phone& bob = registered("bob", start_edge(registrar, mutual_tls()).connect());

    EXPECT_THAT(place_call(alice, bob).hang_up(bob), IsResponse(200));
}

TEST_F(CoreLink, MutualTlsAdmitsOnlyCertificatesOfTheCoreAuthority) {
    Authority stranger;
    Node& registrar = start_registrar(mutual_tls());

    for (Node* node : {&registrar, &start_edge(registrar, mutual_tls())}) {
        const Endpoint core = node->core_endpoint();
        EXPECT_FALSE(is_served(try_dial(Transport::tls, core, {.identity = stranger.issue(own_address)})));
        EXPECT_FALSE(is_served(try_dial(Transport::tls, core)));
        EXPECT_FALSE(is_served(try_dial(Transport::tcp, core)));
        EXPECT_TRUE(is_served(try_dial(Transport::tls, core, {.identity = authority().issue(own_address)})));
    }
}

TEST_F(CoreLink, EdgeRefusesARegistrarWhoseCertificateNamesAnotherHost) {
    FarEnd other_node(Transport::tls, {}, authority().issue("IP:127.0.0.2"));
    Node& edge = new_edge(mutual_tls({"--registrar", url_of(Transport::tls, other_node.endpoint())})).launch();

    EXPECT_EQ(other_node.accept(), nullptr);
    EXPECT_FALSE(edge.is_ready());
}

TEST_F(CoreLink, EdgeRefusesARegistrarWithAStrangersCertificate) {
    Authority stranger;
    FarEnd impostor(Transport::tls, {}, stranger.issue(own_address));
    Node& edge = new_edge(mutual_tls({"--registrar", url_of(Transport::tls, impostor.endpoint())})).launch();

    EXPECT_EQ(impostor.accept(), nullptr);
    EXPECT_FALSE(edge.is_ready());
}

TEST_F(CoreLink, CoreAllowAdmitsOnlyTheNamedAddresses) {
    for (const Transport transport : {Transport::tcp, Transport::udp}) {
        const Node& registrar = start_registrar({.flags = {"--core-allow", "127.0.0.2"}, .core_transport = transport});

        EXPECT_TRUE(is_served(try_dial(transport, registrar.core_endpoint(), {.from = Endpoint{"127.0.0.2"}})));
        EXPECT_FALSE(is_served(try_dial(transport, registrar.core_endpoint(), {.from = Endpoint{"127.0.0.3"}})));
    }
}

TEST_F(CoreLink, EdgeStartedFirstFindsItsRegistrar) {
    Node& registrar = new_registrar();
    Node& edge = new_edge({.flags = {"--registrar", registrar.core_url()}}).launch();
    Phone& bob = phone("bob", edge.connect());
    EXPECT_FALSE(edge.is_ready());
    EXPECT_THAT(bob.register_flow(), AllOf(IsResponse(503), HasHeader("Retry-After")));

    registrar.start();

    EXPECT_TRUE(eventually([&] { return edge.is_ready(); }));
    EXPECT_THAT(bob.register_flow(), IsResponse(200));
}

TEST_F(CoreLink, ReconnectsWhenTheRegistrarRestartsAndPhonesNoticeNothing) {
    Node& registrar = start_registrar();
    Node& edge = start_edge(registrar);
    Phone& alice = registered("alice", edge.connect());
    Phone& bob = registered("bob", edge.connect());
    Call earlier = place_call(alice, bob);

    registrar.kill();
    EXPECT_TRUE(edge.status_becomes("/registrars/0/up", "false"));
    registrar.start();
    ASSERT_TRUE(edge.status_becomes("/registrars/0/up", "true"));

    EXPECT_THAT(earlier.hang_up(bob), IsResponse(200));
    EXPECT_THAT(place_call(alice, bob).hang_up(alice), IsResponse(200));
}

TEST_F(CoreLink, EdgeUsesTheOtherRegistrarWhenOneDies) {
    Node& first = start_registrar();
    Node& second = start_registrar();
    Node& edge = start_edge(first, {.flags = {"--registrar", second.core_url()}});
    ASSERT_TRUE(edge.status_becomes("/registrars/1/up", "true"));

    first.kill();
    Phone& alice = registered("alice", edge.connect());
    Phone& bob = registered("bob", edge.connect());

    EXPECT_THAT(place_call(alice, bob).hang_up(alice), IsResponse(200));
    EXPECT_EQ(second.field("/v1/status", "/bindings"), "2");
}

TEST_F(CoreLink, RestartedEdgeStillTellsAnOldTokenFromAForgedOne) {
    Node& edge = start_edge(start_registrar());
    const std::string path = phone("bob", edge.connect()).register_flow().header("Path");

    edge.restart();

    EXPECT_EQ(status_along(path, edge), 430);
    EXPECT_EQ(status_along(with_forged_token(path), edge), 403);
}

TEST_F(CoreLink, EdgeThatLostItsDiskStillCausesFailover) {
    Node& edge = start_edge(start_registrar());
    const std::string path = phone("bob", edge.connect()).register_flow().header("Path");

    edge.kill();
    std::filesystem::remove_all(edge.state_dir());
    edge.start();

    EXPECT_EQ(status_along(path, edge), 430);
}

TEST_F(CoreLink, OldTokenNeverReachesTheFirstPhoneAfterARestart) {  // RFC 5626 §3.4
    Node& edge = start_edge(start_registrar(), {.flags = {"--threads", "1"}});
    const std::string path = phone("bob", edge.connect()).register_flow().header("Path");

    edge.restart();
    Phone& carol = registered("carol", edge.connect());

    EXPECT_EQ(status_along(path, edge), 430);
    EXPECT_TRUE(carol.hears_nothing(a_moment));
}

}  // namespace
}  // namespace holdfast::test
