#include "common/flow/listeners.hpp"

#include <gtest/gtest.h>

namespace holdfast::flow {
namespace {

Address at(std::string_view text) { return Address::parse(text).value(); }

class ListenerSet : public testing::Test {
protected:
    enum Index : std::uint8_t { udp, tcp_behind_nat, tls_v6, wss, any_tcp, core_loopback, core_any, none };

    Flow flow_at(Index index, std::string_view local = "198.51.100.7:1") const {
        return {.local = at(local), .transport = listeners.at(index).transport, .listener = index};
    }

    const Listeners listeners{{
        {Transport::udp, Side::outside, at("192.0.2.1:5060")},
        {Transport::tcp, Side::outside, at("10.0.0.1:5062"), "edge.example.com", 15060},
        {Transport::tls, Side::outside, at("[2001:db8::1]:5061")},
        {Transport::wss, Side::outside, at("192.0.2.1:443")},
        {Transport::tcp, Side::outside, at("0.0.0.0:5080")},
        {Transport::tcp, Side::core, at("127.0.0.1:5070")},
        {Transport::tcp, Side::core, at("0.0.0.0:5072"), "203.0.113.9"},
    }};
};

TEST_F(ListenerSet, ViaHasTheAdvertisedAddressAndAsksForRportOverUdp) {
    EXPECT_EQ(listeners.via(flow_at(udp), "b"), "SIP/2.0/UDP 192.0.2.1:5060;rport;branch=b");
    EXPECT_EQ(listeners.via(flow_at(tcp_behind_nat), "b"), "SIP/2.0/TCP edge.example.com:15060;branch=b");
    EXPECT_EQ(listeners.via(flow_at(tls_v6), "b"), "SIP/2.0/TLS [2001:db8::1]:5061;branch=b");
    EXPECT_EQ(listeners.via(flow_at(wss), "b"), "SIP/2.0/WSS 192.0.2.1:443;branch=b");
    EXPECT_EQ(listeners.via(flow_at(any_tcp), "b"), "SIP/2.0/TCP 198.51.100.7:5080;branch=b");
}

TEST_F(ListenerSet, ARouteNamesItsListenersTransport) {
    EXPECT_EQ(listeners.route(flow_at(udp), ""), "<sip:192.0.2.1:5060;lr>");
    EXPECT_EQ(listeners.route(flow_at(core_any), "t", ";ob"), "<sip:t@203.0.113.9:5072;transport=tcp;lr;ob>");
    EXPECT_EQ(listeners.route(flow_at(tls_v6), "t"), "<sip:t@[2001:db8::1]:5061;transport=tls;lr>");
    EXPECT_EQ(listeners.record_route(flow_at(tls_v6), "t", true), "<sips:t@[2001:db8::1]:5061;lr>");
    EXPECT_EQ(listeners.record_route(flow_at(udp), "t", true), "<sip:t@192.0.2.1:5060;lr>");
    EXPECT_EQ(listeners.route(flow_at(wss), "t"), "<sip:t@192.0.2.1:443;transport=ws;lr>");
}

TEST_F(ListenerSet, AFlowKeepsItsOutsideAddressWhileAnyOwnerNeedsIt) {
    Listeners named = listeners;
    for (const char* owner : {"a", "b"}) named.set_seen_as(owner, flow_at(udp), at("203.0.113.1:4000"));

    named.set_seen_as("b", flow_at(udp), std::nullopt);
    EXPECT_EQ(named.record_route(flow_at(udp), "t", false), "<sip:t@203.0.113.1:4000;lr>");
    named.set_seen_as("a", flow_at(udp), std::nullopt);
    EXPECT_EQ(named.record_route(flow_at(udp), "t", false), "<sip:t@192.0.2.1:5060;lr>");
}

TEST_F(ListenerSet, KnowsItsAddressesInAnySpelling) {
    for (const auto& [uri, index] : std::initializer_list<std::pair<const char*, Index>>{
             {"sip:192.0.2.1", udp},
             {"sip:EDGE.example.com.:15060", tcp_behind_nat},
             {"sip:10.0.0.1:5062", tcp_behind_nat},
             {"sips:[2001:DB8:0::1]", tls_v6},
             {"sip:[2001:db8::1];Transport=TLS", tls_v6},
             {"sip:198.51.100.7:5080", any_tcp},
             {"sip:198.51.100.8:5080", none},
             {"sip:192.0.2.1:5061", none},
             {"sip:edge.example.com", none},
             {"tel:5060", none},
         }) {
        EXPECT_EQ(listeners.named_by(sip::Uri::parse(uri).value(), flow_at(any_tcp)),
                  index == none ? nullptr : &listeners.at(index))
            << uri;
    }
}

TEST_F(ListenerSet, TwoAddressesOfAWildcardNeedTwoRecordRoutes) {
    EXPECT_TRUE(listeners.share_address(flow_at(any_tcp), flow_at(any_tcp)));
    EXPECT_FALSE(listeners.share_address(flow_at(any_tcp), flow_at(any_tcp, "198.51.100.8:1")));
    EXPECT_TRUE(listeners.share_address(flow_at(core_any), flow_at(core_any, "198.51.100.8:1")));
    EXPECT_FALSE(listeners.share_address(flow_at(udp), flow_at(wss)));
}

TEST_F(ListenerSet, ChoosesBySideThenReachThenTransport) {
    const Ip v4 = at("203.0.113.1:1").ip;
    EXPECT_EQ(listeners.best_for(Side::outside, Transport::udp, v4), udp);
    EXPECT_EQ(listeners.best_for(Side::outside, Transport::tcp, v4), tcp_behind_nat);
    EXPECT_EQ(listeners.best_for(Side::outside, Transport::tcp, at("[2001:db8::9]:1").ip), tls_v6);
    EXPECT_EQ(listeners.best_for(Side::core, Transport::udp, v4), core_any);
    EXPECT_EQ(listeners.best_for(Side::core, Transport::tcp, at("127.0.0.2:1").ip), core_loopback);
}

TEST_F(ListenerSet, FindsTheUdpSocketOfALocalAddress) {
    EXPECT_EQ(listeners.udp_at(at("192.0.2.1:5060")), udp);
    EXPECT_FALSE(listeners.udp_at(at("192.0.2.2:5060")));
    EXPECT_FALSE(listeners.udp_at(at("192.0.2.1:443")));
}

TEST_F(ListenerSet, KnowsWhatMayLeadToACoreListener) {
    for (const char* address : {"127.0.0.1:5070", "10.9.9.9:5072", "127.0.0.2:5072", "203.0.113.9:5072"}) {
        EXPECT_TRUE(listeners.may_be_core(at(address))) << address;
    }
    for (const char* address : {"127.0.0.2:5070", "203.0.113.8:5072", "192.0.2.1:5060"}) {
        EXPECT_FALSE(listeners.may_be_core(at(address))) << address;
    }
}

}  // namespace
}  // namespace holdfast::flow
