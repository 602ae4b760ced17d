#include "common/net/listener_url.hpp"

#include <gmock/gmock.h>

#include "proto-tests/unit/net/rig.hpp"

namespace holdfast::net {

using testing::HasSubstr;

TEST(ListenerUrl, ReadsEveryOption) {
    const auto tls = parse_listener(
        "TLS://[::]:443?advertise=SIP_1.Example.com:5061&proxy-protocol=10.0.0.0/8,fd00::/8&proxy-protocol=127.0.0.1",
        Side::outside);
    ASSERT_TRUE(tls) << tls.error().message;
    EXPECT_EQ(to_url(*tls), "tls://[::]:443");
    EXPECT_EQ(tls->advertised_host, "sip_1.example.com");
    EXPECT_EQ(tls->advertised_port, 5061);
    EXPECT_EQ(tls->proxy_protocol,
              (std::vector{*Cidr::parse("10.0.0.0/8"), *Cidr::parse("fd00::/8"), *Cidr::parse("127.0.0.1")}));

    const auto udp = parse_listener("udp://0.0.0.0?follow-via&advertise=[2001:DB8::1]", Side::core);
    ASSERT_TRUE(udp) << udp.error().message;
    EXPECT_EQ(to_url(*udp), "udp://0.0.0.0:5060");
    EXPECT_EQ(udp->side, Side::core);
    EXPECT_EQ(udp->advertised_host, "[2001:db8::1]");
    EXPECT_EQ(udp->advertised_port, 0);
    EXPECT_TRUE(udp->follow_via);
}

TEST(ListenerUrl, AnErrorNamesTheCause) {
    const std::vector<std::pair<const char*, const char*>> cases{
        {"", "TRANSPORT://IP:PORT"},
        {"127.0.0.1:5060", "TRANSPORT://IP:PORT"},
        {"sctp://127.0.0.1:5060", "unknown transport \"sctp\""},
        {"tcp://", "not an IP address"},
        {"tcp://sip.example.com:5060", "?advertise= for a name"},
        {"tcp://::1:5060", "needs brackets"},
        {"tcp://[::1:5060", "not an IP address"},
        {"tcp://127.0.0.1:", "not a port"},
        {"tcp://127.0.0.1:65536", "\"65536\" is not a port"},
        {"ws://127.0.0.1", "needs a port"},
        {"tcp://127.0.0.1:1?advertize=a", "unknown option \"advertize\""},
        {"tcp://127.0.0.1:1?advertise=", "advertise needs"},
        {"tcp://127.0.0.1:1?advertise=0.0.0.0", "advertise needs"},
        {"tcp://127.0.0.1:1?advertise=300.1.1.1", "advertise needs"},
        {"tcp://127.0.0.1:1?advertise=a:0", "advertise needs"},
        {"tcp://127.0.0.1:1?advertise=a%0D%0Ab", "advertise needs"},
        {"tcp://127.0.0.1:1?advertise=a&advertise=b", "twice"},
        {"tcp://127.0.0.1:1?proxy-protocol", "load balancer's network"},
        {"tcp://127.0.0.1:1?proxy-protocol=10.0.0.0/33", "\"10.0.0.0/33\""},
        {"udp://127.0.0.1:1?proxy-protocol=10.0.0.0/8", "not for udp"},
        {"tcp://127.0.0.1:1?follow-via", "only for udp"},
        {"udp://127.0.0.1:1?follow-via=maybe", "true or false"},
    };
    for (const auto& [url, cause] : cases) {
        const auto listener = parse_listener(url, Side::outside);
        ASSERT_FALSE(listener) << url;
        EXPECT_THAT(listener.error().message, HasSubstr(cause)) << url;
    }
    EXPECT_THAT(parse_listener("ws://127.0.0.1:80", Side::core).error().message, HasSubstr("not WebSocket"));
}

TEST(NetSettings, ListenersMayNotClash) {
    EXPECT_THAT(check(listening_on({"tcp://0.0.0.0:5060", "ws://127.0.0.1:5060"})).error().message,
                HasSubstr("tcp://0.0.0.0:5060 and ws://127.0.0.1:5060 need the same port"));
    EXPECT_TRUE(check(listening_on({"tcp://0.0.0.0:5060", "udp://0.0.0.0:5060", "tcp://[::]:5060"})));
}

TEST(NetSettings, ACoreListenerOffLoopbackNeedsAGuard) {
    Settings settings = listening_on({"core+tcp://0.0.0.0:5070"});
    EXPECT_THAT(check(settings).error().message, HasSubstr("core-allow"));
    settings.tls.core_ca = "guards-only-tls.pem";
    EXPECT_THAT(check(settings).error().message, HasSubstr("core-allow"));
    settings.tls.core_ca.clear();
    settings.core_allow = {*Cidr::parse("10.0.0.0/8")};
    EXPECT_TRUE(check(settings));
}

}  // namespace holdfast::net
