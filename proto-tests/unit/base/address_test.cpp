#include "common/base/address.hpp"

#include <string_view>
#include <tuple>
#include <utility>

#include <gtest/gtest.h>

#include "common/base/network.hpp"
#include "common/base/transport.hpp"

namespace holdfast {
namespace {

Ip ip(std::string_view text) { return Ip::parse(text).value(); }

TEST(Ip, HasOneSpelling) {
    for (const auto& [text, spelling] : {
             std::pair{"192.0.2.1", "192.0.2.1"},
             {"0.0.0.0", "0.0.0.0"},
             {"255.255.255.255", "255.255.255.255"},
             {"2001:DB8:0:0:0:0:0:1", "2001:db8::1"},
             {"[2001:db8::1]", "2001:db8::1"},
             {"::", "::"},
             {"[::ffff:192.0.2.1]", "192.0.2.1"},
             {"[2001:db8:::192.0.2.1]", "2001:db8::c000:201"},  // RFC 5118 §4.10
         }) {
        EXPECT_EQ(ip(text).to_string(), spelling);
        EXPECT_EQ(ip(text), ip(spelling));
        EXPECT_EQ(Ip::from_bytes(ip(text).bytes()), ip(text));
    }
    EXPECT_EQ(ip("::1").to_host(), "[::1]");
    EXPECT_EQ(Ip{}.to_host(), "0.0.0.0");
}

TEST(Ip, RefusesAllElse) {
    for (const char* text :
         {"", "1.2.3", "1.2.3.", "1.2.3.4.", "1.2.3.4.5", "1..3.4", "1.2.3.256", "1.2.3.1000", "010.0.0.1", " 1.2.3.4",
          "0x7f.0.0.1", "[1.2.3.4]", "[", "[]", "[::1", "::1]", "2001:db8:::1", "fe80::1%eth0", "example.com"}) {
        EXPECT_FALSE(Ip::parse(text)) << text;
    }
    EXPECT_FALSE(Ip::parse({"::1\0x", 5}));
    EXPECT_FALSE(Ip::from_bytes("12345"));
}

TEST(Ip, KnowsWhatIsInternal) {
    for (const char* text : {"127.9.9.9", "10.0.0.1", "172.16.0.0", "172.31.255.255", "192.168.1.1", "169.254.1.1",
                             "100.64.0.0", "100.127.255.255", "0.0.0.0", "::", "::1", "fe80::1", "fec0::1", "fd00::1",
                             "::ffff:10.0.0.1", "64:ff9b::10.0.0.1", "64:ff9b:1::1", "2002:7f00:1::", "::127.0.0.1"}) {
        EXPECT_TRUE(ip(text).is_internal()) << text;
    }
    for (const char* text : {"192.0.2.1", "172.15.255.255", "172.32.0.0", "100.63.255.255", "100.128.0.0",
                             "2001:db8::1", "64:ff9b::192.0.2.1", "2002:c000:201::"}) {
        EXPECT_FALSE(ip(text).is_internal()) << text;
    }
}

TEST(Ip, KnowsItsKind) {
    for (const auto& [text, is_unspecified, is_loopback, is_unicast] : {
             std::tuple{"0.0.0.0", true, false, false},
             {"::", true, false, false},
             {"127.0.0.2", false, true, true},
             {"::1", false, true, true},
             {"223.255.255.255", false, false, true},
             {"224.0.0.1", false, false, false},
             {"255.255.255.255", false, false, false},
             {"ff02::1", false, false, false},
         }) {
        EXPECT_EQ(ip(text).is_unspecified(), is_unspecified) << text;
        EXPECT_EQ(ip(text).is_loopback(), is_loopback) << text;
        EXPECT_EQ(ip(text).is_unicast(), is_unicast) << text;
    }
}

TEST(Address, NeedsAPortAndBracketsAroundIpv6) {
    for (const char* text : {"192.0.2.1:5060", "[2001:db8::1]:65535", "0.0.0.0:0"}) {
        EXPECT_EQ(Address::parse(text).value().to_string(), text);
    }
    for (const char* text : {"192.0.2.1", "192.0.2.1:", "192.0.2.1:65536", "::1:5060", "[::1]", ":5060", "host:1"}) {
        EXPECT_FALSE(Address::parse(text)) << text;
    }
}

TEST(Address, HashesPortsOfOneHostApart) {
    EXPECT_NE(hash_value(Address{ip("192.0.2.1"), 1}), hash_value(Address{ip("192.0.2.1"), 2}));
    EXPECT_EQ(hash_value(ip("192.0.2.1")), hash_value(ip("::ffff:192.0.2.1")));
}

TEST(Cidr, ContainsByPrefixWithinItsFamily) {
    for (const auto& [network, address, is_inside] : {
             std::tuple{"192.0.2.0/25", "192.0.2.127", true},
             {"192.0.2.0/25", "192.0.2.128", false},
             {"192.0.2.77/24", "192.0.2.1", true},
             {"192.0.2.1", "192.0.2.1", true},
             {"192.0.2.1", "192.0.2.0", false},
             {"0.0.0.0/0", "203.0.113.1", true},
             {"0.0.0.0/0", "2001:db8::1", false},
             {"::/0", "192.0.2.1", false},
             {"[2001:db8::]/33", "2001:db8:7fff::", true},
             {"2001:db8::/33", "2001:db8:8000::", false},
             {"::ffff:10.0.0.0/104", "10.1.2.3", true},
             {"::ffff:10.0.0.0/104", "11.1.2.3", false},
         }) {
        EXPECT_EQ(Cidr::parse(network).value().contains(ip(address)), is_inside) << network << " " << address;
    }
    EXPECT_EQ(Cidr::parse("::1").value().to_string(), "::1/128");
    for (const char* text : {"", "/8", "10.0.0.0/", "10.0.0.0/33", "10.0.0.0/-1", "::/129", "::ffff:10.0.0.0/8"}) {
        EXPECT_FALSE(Cidr::parse(text)) << text;
    }
}

TEST(Transport, IsNamedInAnyCase) {
    EXPECT_EQ(to_string(Transport::tls), "tls");
    EXPECT_EQ(parse_transport("UDP"), Transport::udp);
    EXPECT_EQ(parse_transport("wSs"), Transport::wss);
    EXPECT_FALSE(parse_transport("sctp"));
    EXPECT_EQ(to_string(CloseReason::keepalive_timeout), "keepalive_timeout");
}

}  // namespace
}  // namespace holdfast
