#include <tuple>

#include "common/proxy/node.hpp"
#include "proto-tests/scenarios/sim/scenario.hpp"

namespace holdfast::test::sim {
namespace {

/// On each transport, at an edge and at a registrar.
class FlowTimer : public OneEdge, public testing::WithParamInterface<std::tuple<Transport, bool>> {
protected:
    static constexpr Duration grace = 10s;
    const Transport transport = std::get<0>(GetParam());
    const bool is_udp = transport == Transport::udp;
    const Seconds interval = is_udp ? 25s : 30s;
    Node& first_hop = std::get<1>(GetParam()) ? static_cast<Node&>(ep1) : registrar;

    Phone& register_phone() {
        first_hop.node_settings().flow.flow_timer = 30s;
        Phone& phone = bob.connect(first_hop, RegId{1}, transport);
        EXPECT_THAT(phone.register_flow(), HasHeader("Flow-Timer", std::to_string(interval.count())));
        phone.patience = 2 * interval;
        return phone;
    }
};

INSTANTIATE_TEST_SUITE_P(, FlowTimer,
                         testing::Combine(testing::Values(Transport::udp, Transport::tcp, Transport::tls, Transport::ws,
                                                          Transport::wss),
                                          testing::Bool()),
                         [](const auto& each) {
                             const char* node = std::get<1>(each.param) ? "edge_" : "registrar_";
                             return node + std::string{to_string(std::get<0>(each.param))};
                         });

TEST_P(FlowTimer, DeadFlowIsProbedAndThenClosed) {
    Phone& phone = register_phone();
    phone.answers_probes = false;

    EXPECT_THAT(time_until(phone, "OPTIONS"), IsBetween(interval - 50ms, interval));
    wait(grace - 500ms);
    EXPECT_EQ(first_hop.metric("flows"), 1);
    wait(600ms);

    EXPECT_EQ(first_hop.metric(R"(flow_closes_total{reason="keepalive_timeout"})"), 1);
    EXPECT_EQ(phone.link().is_closed(), !is_udp);
    EXPECT_THAT(registrar.bindings("bob"),
                SizeIs(is_udp ? 1 : 0));  // a UDP phone would not know that it had to register
    if (is_udp) place_call(alice, phone);
}

TEST_P(FlowTimer, PhoneThatPingsIsLeftAloneAndOneThatDoesNotIsKept) {
    Phone& phone = register_phone();
    for (int i = 0; i < 2; ++i) {
        wait(interval - 1s);
        phone.send("\r\n\r\n");
    }
    EXPECT_EQ(first_hop.metric("flow_probes_total"), 0);

    wait(2 * interval + grace + 1s);

    EXPECT_EQ(first_hop.metric("flow_probes_total"), 2);
    place_call(alice, phone);
}

TEST_F(OneEdge, IcmpErrorForAProbeRemovesAUdpBinding) {
    bob.register_through(ep1, RegId{1}, Transport::udp).link().close();

    wait(26s);

    EXPECT_THAT(registrar.bindings("bob"), IsEmpty());
}

}  // namespace
}  // namespace holdfast::test::sim
