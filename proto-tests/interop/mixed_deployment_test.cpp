#include <thread>

#include "proto-tests/interop/kamailio.hpp"
#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

/// The same call flows, whichever half of the deployment is ours.
class MixedDeployment : public Cluster, public testing::WithParamInterface<Transport> {
protected:
    virtual Endpoint edge(int number) = 0;
    virtual Endpoint registrar() = 0;
    virtual void reboot_first_edge() = 0;

    std::unique_ptr<Link> through(int number) { return dial(GetParam(), edge(number)); }

    void expect_outbound_registration() {
        Phone& bob = phone("bob", through(1));
        const Message accepted = bob.register_flow();
        EXPECT_THAT(accepted, AllOf(IsResponse(200), HasHeader("Require", "outbound"), HasHeader("Flow-Timer")));
        EXPECT_THAT(accepted.values("Path"), ElementsAre(HasParam("ob")));

        EXPECT_THAT(registered(bob, through(2), RegId{2}).fetch_bindings(),
                    UnorderedElementsAre(HasRegId(1), HasRegId(2)));
        EXPECT_THAT(bob.unregister().values("Contact"), ElementsAre(HasRegId(2)));
    }

    void expect_calls_both_ways() {
        Phone& alice = registered("alice", through(1));
        Phone& bob = registered("bob", through(2));
        Phone& carol = registered("carol", through(1));

        for (Phone* other : {&bob, &carol}) {
            EXPECT_THAT(place_call(alice, *other).hang_up(alice), IsResponse(200));
            EXPECT_THAT(place_call(*other, alice).hang_up(alice), IsResponse(200));
        }
    }

    void expect_failover_on_430() {
        Phone& spare = registered("bob", through(2));
        std::this_thread::sleep_for(1100ms);  // Kamailio tells the newer flow by whole seconds
        Phone& newest = registered(spare, through(1), RegId{2});
        Phone& alice = phone("alice@a.example", dial(Transport::tcp, registrar()));
        reboot_first_edge();
        newest.link().close();  // a UDP token outlives the reboot, so there an ICMP error brings the 430

        EXPECT_THAT(place_call(alice, spare).hang_up(alice), IsResponse(200));
        EXPECT_THAT(alice.received(), Not(Contains(IsResponse(430))));
        EXPECT_TRUE(eventually([&] { return testing::Value(spare.fetch_bindings(), ElementsAre(HasRegId(1))); }));
    }
};

class KamailioAsRegistrar : public MixedDeployment {
protected:
    /// UDP phones get a UDP core too, as with a PBX.
    static Transport core_transport() { return is_reliable(GetParam()) ? Transport::tcp : Transport::udp; }

    Endpoint edge(int number) override { return (number == 1 ? ep1 : ep2).endpoint(GetParam()); }
    Endpoint registrar() override { return kamailio.endpoint(); }
    void reboot_first_edge() override { ep1.restart(); }

    Kamailio kamailio;
    NodeOptions options{.flags = {"--registrar", url_of(core_transport(), kamailio.endpoint())},
                        .transports = {GetParam()},
                        .core_transport = core_transport()};
    Node& ep1 = new_edge(options).start();
    Node& ep2 = new_edge(options).start();
};

class KamailioAsEdge : public MixedDeployment {
protected:
    Endpoint edge(int number) override { return (number == 1 ? ep1 : ep2).endpoint(is_encrypted(GetParam())); }
    Endpoint registrar() override { return ours.endpoint(); }
    void reboot_first_edge() override { ep1.restart(); }

    Node& ours = start_registrar();
    Kamailio ep1{ours.core_endpoint(), certificate()};
    Kamailio ep2{ours.core_endpoint(), certificate()};
};

TEST_P(KamailioAsRegistrar, RegistersTwoFlows) { expect_outbound_registration(); }
TEST_P(KamailioAsRegistrar, CarriesCallsBothWays) { expect_calls_both_ways(); }
TEST_P(KamailioAsRegistrar, FailsOverOn430) { expect_failover_on_430(); }

TEST_P(KamailioAsEdge, RegistersTwoFlows) { expect_outbound_registration(); }
TEST_P(KamailioAsEdge, CarriesCallsBothWays) { expect_calls_both_ways(); }

/// Kamailio never learns that a UDP flow is dead, so only a connection brings its 430.
class KamailioAsEdgeOfConnections : public KamailioAsEdge {};

TEST_P(KamailioAsEdgeOfConnections, FailsOverOn430) { expect_failover_on_430(); }

INSTANTIATE_TEST_SUITE_P(Over, KamailioAsRegistrar, testing::Values(Transport::udp, Transport::tcp, Transport::tls),
                         transport_name);
INSTANTIATE_TEST_SUITE_P(Over, KamailioAsEdge, testing::Values(Transport::udp, Transport::tcp, Transport::tls),
                         transport_name);
INSTANTIATE_TEST_SUITE_P(Over, KamailioAsEdgeOfConnections, testing::Values(Transport::tcp, Transport::tls),
                         transport_name);

}  // namespace
}  // namespace holdfast::test
