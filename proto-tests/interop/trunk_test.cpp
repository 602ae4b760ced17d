#include <csignal>
#include <string>

#include <fmt/core.h>

#include "proto-tests/interop/kamailio.hpp"
#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

/// Kamailio is the provider, example.com. Our registrar serves office.example, and has the number 15550100 there.
class KamailioAsProvider : public Cluster, public testing::WithParamInterface<Transport> {
protected:
    void SetUp() override {
        bob.login.password = password_of("bob");
        ASSERT_THAT(bob.register_flow(), IsResponse(200));
        ASSERT_TRUE(eventually([&] { return registrar.field("/v1/trunks", "/items/0/state") == "registered"; }));
    }

    std::string settings() const {
        return folder().write("registrar.toml", fmt::format(R"([[trunk]]
name = "provider"
registrar = "sip:{};transport={}"
aor = "sip:15550100@example.com"
username = "15550100"
password = "{}"
deliver-to = "sip:bob@office.example"

[[route]]
user-prefix = "1555"
trunk = "provider"
)",
                                                            provider.endpoint().to_string(), to_string(GetParam()),
                                                            password_of("15550100")));
    }

    std::unique_ptr<Link> at_the_provider() const { return dial(Transport::tcp, provider.endpoint()); }

    Kamailio provider{"127.0.0.2"};
    Node& registrar =
        start_registrar({.flags = {"--config", settings(), "--domain", "office.example", "--drain-seconds", "1"},
                         .transports = {Transport::tcp, Transport::udp}});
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

INSTANTIATE_TEST_SUITE_P(Over, KamailioAsProvider, testing::Values(Transport::udp, Transport::tcp), transport_name);

}  // namespace
}  // namespace holdfast::test
