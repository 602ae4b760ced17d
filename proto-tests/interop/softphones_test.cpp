// Debian's baresip and Linphone, set up as docs/phones.md says.

#include <optional>
#include <string>

#include <fmt/core.h>

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

constexpr const char* bobs_bindings = "/v1/aors/bob@example.com";

class Softphone : public Cluster, public testing::WithParamInterface<Transport> {
protected:
    static std::string proxy_uri(Node& edge) {
        return fmt::format("sip:{};transport={}", edge.endpoint(GetParam()).to_string(), to_string(GetParam()));
    }

    void start_baresip(const std::string& proxies) {
        folder().write("config", fmt::format(R"(module_path /usr/lib/baresip/modules
net_interface 127.0.0.1
sip_listen 127.0.0.1:0
sip_cafile {}
dns_server 127.0.0.1:{}
module g711.so
module aubridge.so
audio_source aubridge,loop
audio_player aubridge,loop
module_tmp uuid.so
module_tmp account.so
module_app menu.so
)",
                                             authority().file(), free_port()));
        folder().write(
            "accounts",
            fmt::format("<sip:bob@example.com;transport={}>;auth_pass={};sipnat=outbound;{};answermode=auto\n",
                        to_string(GetParam()), password_of("bob"), proxies));
        client.emplace(Arguments{installed("baresip"), "-4", "-s", "-f", folder().path()},
                       Arguments{"HOME=" + folder().path()});
    }

    void start_linphone() {
        folder().write(".local/share/linphone/.keep", "");  // it does not make its own folder
        const std::string settings =
            folder().write("linphonerc", fmt::format(R"([sip]
default_proxy=0
sip_port=-1
sip_tcp_port=-1
sip_tls_port=-1
bind_address=127.0.0.1
use_ipv6=0
root_ca={0}

[proxy_0]
reg_identity=sip:bob@example.com
reg_proxy=<{1};lr>
reg_route=<{1};lr>
reg_sendregister=1

[auth_info_0]
username=bob
domain=example.com
passwd={2}
)",
                                                     authority().file(), proxy_uri(ep1), password_of("bob")));
        client.emplace(Arguments{installed("linphonec"), "-a", "-d", "5", "-c", settings},
                       Arguments{"HOME=" + folder().path()});
    }

    void expect_to_take_a_call() {
        Phone alice("alice@a.example", registrar.connect());
        alice.patience = generous;
        Dialog dialog = alice.establish(alice.invite("sip:bob@example.com"));
        EXPECT_THAT(alice.response_to(alice.send_in(dialog, "BYE")), IsResponse(200));
    }

    Node& registrar = start_registrar();
    // Linphone looks for an IP address among the DNS names.
    Certificate shown = authority().issue("IP:127.0.0.1,DNS:127.0.0.1");
    NodeOptions options{.flags = {"--tls-cert", shown.cert, "--tls-key", shown.key}, .transports = {GetParam()}};
    Node& ep1 = start_edge(registrar, options);
    std::optional<Process> client;
};

TEST_P(Softphone, BaresipRegistersAndTakesACall) {
    start_baresip("outbound1=\"" + proxy_uri(ep1) + "\"");

    ASSERT_TRUE(registrar.status_becomes("/bindings", "1"));
    EXPECT_EQ(registrar.field(bobs_bindings, "/bindings/0/reg_id"), "1");
    EXPECT_EQ(ep1.field("/v1/flows", "/items/0/transport"), to_string(GetParam()));
    expect_to_take_a_call();
}

TEST_P(Softphone, BaresipWithTwoFlowsRingsWhicheverEdgeCrashes) {
    Node& ep2 = start_edge(registrar, options);
    for (Node* victim : {&ep1, &ep2}) {
        start_baresip("outbound1=\"" + proxy_uri(ep1) + "\";outbound2=\"" + proxy_uri(ep2) + "\"");
        ASSERT_TRUE(registrar.status_becomes("/bindings", "2"));

        victim->kill();

        expect_to_take_a_call();
        client.reset();
        victim->start();
        ASSERT_EQ(Phone("bob", registrar.connect()).register_flow({{"Contact", "*"}, {"Expires", "0"}}).status(), 200);
    }
}

TEST_P(Softphone, LinphoneRegistersAndTakesACall) {
    start_linphone();

    ASSERT_TRUE(registrar.status_becomes("/bindings", "1"));
    EXPECT_THAT(registrar.field(bobs_bindings, "/bindings/0/instance_id"), StartsWith("urn:uuid:"));
    EXPECT_EQ(ep1.field("/v1/flows", "/items/0/transport"), to_string(GetParam()));
    expect_to_take_a_call();
}

INSTANTIATE_TEST_SUITE_P(Over, Softphone, testing::Values(Transport::udp, Transport::tcp, Transport::tls),
                         transport_name);

}  // namespace
}  // namespace holdfast::test
