// The example flows of RFC 5626 §9, between the real programs.

#include "proto-tests/wire/harness/cluster.hpp"

namespace holdfast::test {
namespace {

class Rfc5626OnTheWire : public Cluster, public testing::WithParamInterface<Transport> {
protected:
    Node& registrar = start_registrar({.flags = {"--relay-allow", "127.0.0.1"}});
    Node& ep1 = start_edge(registrar, {.transports = {GetParam()}});
    Node& ep2 = start_edge(registrar, {.transports = {GetParam()}});
};

TEST_P(Rfc5626OnTheWire, Section9_2_RegistersThroughTwoEdgesAndKeepsBothFlowsAlive) {
    Phone bob("bob", ep1.connect(GetParam()));
    const Message first = bob.register_flow({{"Route", "<sip:ep1.example.com;lr>"}});

    EXPECT_THAT(first, AllOf(IsResponse(200), HasHeader("Require", "outbound"), HasHeader("Flow-Timer", "120")));
    EXPECT_THAT(first.values("Contact"),
                ElementsAre(AllOf(HasRegId(1), HasParam("+sip.instance", "<" + bob.instance + ">"))));
    EXPECT_THAT(first.values("Path"), ElementsAre(AllOf(HasParam("lr"), HasParam("ob"))));
    EXPECT_EQ(host_port_of(first.header("Path")), ep1.core_endpoint().to_string());
    EXPECT_NE(user_of(first.header("Path")), "");

    Phone bob2(bob, ep2.connect(GetParam()), RegId{2});
    const Message second = bob2.register_flow({{"Route", "<sip:ep2.example.com;lr>"}});

    EXPECT_THAT(second.values("Contact"), UnorderedElementsAre(HasRegId(1), HasRegId(2)));
    EXPECT_THAT(second.values("Path"), ElementsAre(HasSubstr(ep2.core_endpoint().to_string())));

    EXPECT_TRUE(bob.ping());
    EXPECT_TRUE(bob2.ping());
    bob.fetch_bindings();  // a second pong would come before this answer
    EXPECT_EQ(bob.pongs(), 1);
}

TEST_P(Rfc5626OnTheWire, Section9_3_CallMovesToTheOtherFlowAfterAnEdgeReboots) {
    Phone& through_ep2 = phone("bob", ep2.connect(GetParam()));
    through_ep2.reg_id = RegId{2};
    const std::string token = user_of(through_ep2.register_flow().header("Path"));
    registered(through_ep2, ep1.connect(GetParam()), RegId{1});
    ep1.restart();

    Phone alice("alice@a.example", registrar.connect());
    Call call = place_call(alice, through_ep2);

    EXPECT_THAT(call.invite, AllOf(IsRequest("INVITE", through_ep2.contact_uri), Not(HasHeader("Route"))));
    EXPECT_THAT(call.invite, HasHeader("Record-Route", AllOf(HasSubstr(token), Not(HasParam("ob")))));
    EXPECT_THAT(call.hang_up(alice), IsResponse(200));
    EXPECT_THAT(alice.received(), Not(Contains(IsResponse(430))));
    EXPECT_TRUE(registrar.status_becomes("/bindings", "1"));
    EXPECT_THAT(through_ep2.fetch_bindings(), ElementsAre(HasRegId(2)));
}

TEST_P(Rfc5626OnTheWire, Section9_4_RegistersAgainWhenAPingFindsTheFlowDead) {
    Phone& bob = phone("bob", ep1.connect(GetParam()));
    const Message before = bob.register_flow();
    Phone& through_ep2 = registered(bob, ep2.connect(GetParam()), RegId{2});
    ep1.restart();

    EXPECT_TRUE(through_ep2.ping());
    EXPECT_FALSE(bob.ping());
    bob.move_to(ep1.connect(GetParam()));
    const Message after = bob.register_flow();

    EXPECT_THAT(after.values("Contact"), UnorderedElementsAre(HasRegId(1), HasRegId(2)));
    EXPECT_NE(user_of(after.header("Path")), user_of(before.header("Path")));
    Phone alice("alice@a.example", registrar.connect());
    EXPECT_THAT(place_call(alice, bob).hang_up(bob), IsResponse(200));
    EXPECT_THAT(through_ep2.received(), Not(Contains(IsRequest())));
}

TEST_P(Rfc5626OnTheWire, Section9_5_CallsAnotherDomainAndEitherEndHangsUp) {
    FarEnd a_example(Transport::tcp);
    Phone& bob = phone("bob", ep1.connect(GetParam()));
    const std::string token = user_of(bob.register_flow().header("Path"));

    const Message invite = bob.invite(a_example.uri("alice"), {{"Route", "<sip:ep1.example.com;lr>"}});
    Phone alice("alice@a.example", a_example.accept());
    alice.contact_uri = a_example.uri("alice");
    Call first = answer_call(bob, invite, alice);

    EXPECT_THAT(first.invite, HasHeader("Record-Route", HasSubstr(token)));
    EXPECT_THAT(first.invite, Not(AnyOf(HasHeader("Route"), HasHeader("Proxy-Authorization"))));
    EXPECT_THAT(first.hang_up(bob), IsResponse(200));
    EXPECT_THAT(answer_call(bob, bob.invite(alice.contact_uri), alice).hang_up(alice), IsResponse(200));
}

INSTANTIATE_TEST_SUITE_P(Over, Rfc5626OnTheWire, testing::Values(Transport::tcp, Transport::tls), transport_name);

}  // namespace
}  // namespace holdfast::test
