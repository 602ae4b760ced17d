#include <gmock/gmock.h>

#include "proto-tests/unit/net/peer.hpp"
#include "proto-tests/unit/net/rig.hpp"

namespace holdfast::net {

struct UdpCase {
    const char* name;
    const char* listener;
    const char* reached_at;
};

class Udp : public testing::TestWithParam<UdpCase> {
protected:
    void SetUp() override {
        if (*GetParam().listener == '[' && !test::has_ipv6()) GTEST_SKIP() << "no IPv6";
        rig = std::make_unique<Rig>(listening_on({std::string{"udp://"} + GetParam().listener + ":0"}), Rig::echo, 2);
        local = {*Ip::parse(GetParam().reached_at), rig->listener().port};
    }

    /// A port on which nobody listens.
    Flow dead_flow() const {
        return {.local = local, .remote = {*Ip::parse(local.ip.is_v6() ? "::1" : "127.0.0.1"), test::free_port()}};
    }

    std::unique_ptr<Rig> rig;
    Address local;
};

INSTANTIATE_TEST_SUITE_P(Sockets, Udp,
                         testing::Values(UdpCase{"v4", "127.0.0.1", "127.0.0.1"},
                                         UdpCase{"v4_wildcard", "0.0.0.0", "127.0.0.7"}, UdpCase{"v6", "[::1]", "::1"},
                                         UdpCase{"v6_wildcard", "[::]", "::1"},
                                         UdpCase{"dual_stack", "[::]", "127.0.0.7"}),
                         [](const auto& each) { return each.param.name; });

TEST_P(Udp, AnswersFromTheAddressThatWasReached) {
    Peer phone = Peer::connected_to(local, SOCK_DGRAM);  // which hears no other address
    EXPECT_TRUE(phone.hears_echo());
    EXPECT_TRUE(phone.hears_echo(numbered_text(65'000)));

    const Flow flow = rig->record().data.front().first;
    EXPECT_EQ(flow.connection, 0U);
    EXPECT_EQ(flow.local, local);
    EXPECT_EQ(flow.remote, phone.address());
    EXPECT_TRUE(rig->record().opened.empty());

    rig->on_worker([&](Worker& worker) { worker.network().send(flow, "from another worker"); }, 1);
    EXPECT_EQ(phone.read_some(), "from another worker");
}

TEST_P(Udp, AnIcmpErrorFailsItsFlowAndCostsOthersNothing) {
    Peer phone = Peer::connected_to(local, SOCK_DGRAM);
    const Flow live{.local = local, .remote = phone.address()};
    const Flow dead = dead_flow();
    constexpr std::size_t rounds = 20;
    rig->on_worker([&](Worker& worker) {
        for (std::size_t i = 0; i < rounds; ++i) {
            worker.network().send(dead, "anyone?");
            worker.network().send(live, std::to_string(i));
        }
    });
    for (std::size_t i = 0; i < rounds; ++i) {
        EXPECT_EQ(phone.read_some(), std::to_string(i));
        EXPECT_EQ(rig->closed(i).flow, dead);
        EXPECT_EQ(rig->closed(i).reason, CloseReason::unreachable);
    }
    EXPECT_TRUE(phone.hears_echo());
    EXPECT_EQ(rig->record().closed.size(), rounds);
}

TEST_P(Udp, DiallingChoosesTheLocalAddress) {
    const Flow flow = rig->dial({.transport = Transport::udp, .address = dead_flow().remote});
    EXPECT_EQ(flow.local, (Address{flow.remote.ip, local.port}));
    EXPECT_EQ(flow.connection, 0U);
}

TEST(UdpSocket, TakesABurstLargerThanABatchInOrder) {
    Rig rig{listening_on({"udp://127.0.0.1:0"}), Rig::ignore};
    Peer phone = Peer::connected_to(rig.listener(), SOCK_DGRAM);
    std::string sent;
    rig.on_worker([&](Worker&) {
        for (int i = 0; i < 150; ++i) {
            phone.send(std::to_string(i));
            sent += std::to_string(i);
        }
    });
    EXPECT_TRUE(eventually([&] { return rig.received({.local = rig.listener(), .remote = phone.address()}) == sent; }));
}

TEST(UdpSocket, AFlowThatNoSocketCanCarryFailsLater) {
    Rig rig{listening_on({"udp://127.0.0.1:0"})};
    const Peer bystander = Peer::bound_to(address("127.0.0.1:0"), SOCK_DGRAM);
    const std::uint16_t port = bystander.address().port;
    const Flow other_family = rig.dial({.transport = Transport::udp, .address = {*Ip::parse("::1"), port}}, "hello");
    const Flow unspecified = rig.dial({.transport = Transport::udp, .address = {Ip{}, port}}, "hello");
    EXPECT_EQ(rig.closed(0).flow, other_family);
    EXPECT_EQ(rig.closed(1).flow, unspecified);
    EXPECT_EQ(rig.closed(1).reason, CloseReason::unreachable);
    EXPECT_FALSE(bystander.is_readable_within(0s));
}

TEST(UdpSocket, AMessageTooLargeIsCountedAndLeavesTheFlow) {
    Rig rig{listening_on({"udp://127.0.0.1:0"})};
    Peer phone = Peer::connected_to(rig.listener(), SOCK_DGRAM);
    rig.send({.local = rig.listener(), .remote = phone.address()}, std::string(65'530, 'x'));
    EXPECT_TRUE(phone.hears_echo());
    EXPECT_EQ(rig.metric("socket_drops_total{reason=\"udp_send_failed\"}"), 1U);
    EXPECT_TRUE(rig.record().closed.empty());
}

TEST(UdpSocket, TheCoreSideTakesOnlyAllowedAddresses) {
    Settings settings = listening_on({"core+udp://127.0.0.1:0"});
    settings.core_allow = {*Cidr::parse("127.0.0.2")};
    Rig rig{settings};
    Peer::connected_to(rig.listener(), SOCK_DGRAM).send("let me in");
    Peer node = Peer::bound_to(address("127.0.0.2:0"), SOCK_DGRAM);
    EXPECT_TRUE(node.connect(rig.listener()) && node.hears_echo());

    EXPECT_TRUE(rig.metric_becomes("socket_drops_total{reason=\"core_allow\"}", 1));
    ASSERT_EQ(rig.record().data.size(), 1U);
    EXPECT_EQ(rig.record().data[0].first.side, Side::core);
}

}  // namespace holdfast::net
