#include <csignal>
#include <optional>
#include <string>

#include <fmt/core.h>

#include "proto-tests/interop/kamailio.hpp"
#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

struct Access {
    const char* name;
    Transport transport;
    bool through_an_edge;  ///< the provider does RFC 5626, and so sends its calls down our flow
};

/// Kamailio is the provider, example.com. Our registrar serves office.example, and has the number 15550100 there.
class KamailioAsProvider : public Cluster, public testing::WithParamInterface<Access> {
protected:
    void SetUp() override {
        bob.login.password = password_of("bob");
        ASSERT_THAT(bob.register_flow(), IsResponse(200));
        ASSERT_TRUE(eventually([&] { return registrar.field("/v1/trunks", "/items/0/state") == "registered"; }));
    }

    std::string write_settings() {
        const auto [name, transport, through_an_edge] = GetParam();
        if (through_an_edge) providers_edge.emplace(provider.endpoint(), certificate());
        const Endpoint door = through_an_edge ? providers_edge->endpoint(is_encrypted(transport)) : provider.endpoint();
        // Without an edge it opens a connection of its own to our Contact, so only its address tells who calls.
        const bool dials_us = is_reliable(transport) && !through_an_edge;
        const std::string text = fmt::format(R"([[route]]
user-prefix = "1555"
trunk = "provider"

[[trunk]]
name = "provider"
registrar = "sip:{};transport={}"
aor = "sip:15550100@example.com"
username = "15550100"
password = "{}"
deliver-to = "sip:bob@office.example"
)",
                                             door.to_string(), to_string(transport), password_of("15550100"));
        return folder().write("registrar.toml", text + (dials_us ? R"(addresses = ["127.0.0.2"])" : ""));
    }

    std::unique_ptr<Link> at_the_provider() const { return dial(Transport::tcp, provider.endpoint()); }

    Kamailio provider{"127.0.0.2"};
    std::optional<Kamailio> providers_edge;
    Node& registrar = start_registrar({.flags = {"--config", write_settings(), "--domain", "office.example",
                                                 "--drain-seconds", "1", "--tls-ca", authority().file()},
                                       .transports = {GetParam().transport}});
    Phone& bob = phone("bob@office.example", start_edge(registrar).connect());
};

TEST_P(KamailioAsProvider, CarriesACallIn) {
    Phone caller("caller@a.example", at_the_provider());

    EXPECT_THAT(answer_call(caller, caller.invite("sip:15550100@example.com"), bob).hang_up(caller), IsResponse(200));
}

TEST_P(KamailioAsProvider, CarriesACallOutByPrefix) {
    // This Kamailio knows no NAT, so the subscriber's Contact is its real address.
    auto link = dial(Transport::udp, provider.endpoint());
    const std::string address = link->socket().local().to_string();
    Phone subscriber("15550199", std::move(link));
    subscriber.contact_uri = "sip:15550199@" + address;
    subscriber.reg_id = RegId{0};
    ASSERT_THAT(subscriber.register_flow(), IsResponse(200));

    for (Phone* party : {&bob, &subscriber}) {
        EXPECT_THAT(answer_call(bob, bob.invite("sip:15550199@office.example"), subscriber).hang_up(*party),
                    IsResponse(200));
    }
}

TEST_P(KamailioAsProvider, UnregistersWhenItStops) {
    Phone observer("15550100", at_the_provider());
    ASSERT_THAT(observer.fetch_bindings(), SizeIs(1));

    registrar.process().signal(SIGTERM);

    EXPECT_EQ(registrar.process().wait(), 0);
    EXPECT_THAT(observer.fetch_bindings(), IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Over, KamailioAsProvider,
                         testing::Values(Access{"udp", Transport::udp, false}, Access{"tcp", Transport::tcp, false},
                                         Access{"tcp_and_its_edge", Transport::tcp, true},
                                         Access{"tls_and_its_edge", Transport::tls, true}),
                         [](const auto& info) { return info.param.name; });

}  // namespace
}  // namespace holdfast::test
