#include "common/net/proxy_header.hpp"

#include <gmock/gmock.h>

#include "common/base/encoding.hpp"
#include "proto-tests/unit/net/peer.hpp"
#include "proto-tests/unit/net/rig.hpp"

namespace holdfast::net {
namespace {

std::string version_2(std::string_view hex) { return from_hex("0d0a0d0a000d0a515549540a" + std::string{hex}).value(); }

constexpr std::string_view phone_header = "PROXY TCP4 127.5.5.5 127.6.6.6 41000 5060\r\n";

}  // namespace

TEST(ProxyHeaderParser, GivesTheSameResultForEverySplit) {
    const std::string v6_block = "20010db8000000000000000000000001" + std::string(32, '0') + "a02813c4";
    const std::vector<std::pair<std::string, std::string>> cases{
        {"PROXY TCP4 192.0.2.1 192.0.2.2 41000 5060\r\n", "192.0.2.1:41000"},
        {"PROXY TCP6 2001:db8::1 ::1 41000 5060\r\n", "[2001:db8::1]:41000"},
        {"PROXY TCP6 ::ffff:192.0.2.1 ::1 41000 5060\r\n", "192.0.2.1:41000"},
        {"PROXY UNKNOWN\r\n", ""},
        {"PROXY UNKNOWN anything at all\r\n", ""},
        {version_2("2111000cc0000201c0000202a02813c4"), "192.0.2.1:41000"},
        {version_2("21110010c0000201c0000202a02813c404000100"), "192.0.2.1:41000"},  // with an extra field
        {version_2("21210024" + v6_block), "[2001:db8::1]:41000"},
        {version_2("20000000"), ""},
        {version_2("2011000cc0000201c0000202a02813c4"), ""},  // LOCAL, whatever follows
        {version_2("21000000"), ""},
    };
    for (const auto& [bytes, source] : cases) {
        for (std::size_t cut = 0; cut < bytes.size(); ++cut) {
            EXPECT_EQ(ProxyHeader::parse(bytes.substr(0, cut)).status, ProxyHeader::Status::incomplete)
                << to_hex(bytes);
        }
        const ProxyHeader header = ProxyHeader::parse(bytes + "REGISTER\r\n");
        EXPECT_EQ(header.status, ProxyHeader::Status::complete) << to_hex(bytes);
        EXPECT_EQ(header.size, bytes.size());
        EXPECT_EQ(header.source ? header.source->to_string() : "", source);
    }
}

TEST(ProxyHeaderParser, RefusesWhatIsMalformed) {
    const std::vector<std::string> cases{
        "R",
        "\r\n\r\nREG",
        "PROXY \r\n",
        "PROXY UDP4 192.0.2.1 192.0.2.2 1 2\r\n",
        "PROXY TCP4 ::1 ::1 1 2\r\n",
        "PROXY TCP6 192.0.2.1 192.0.2.2 1 2\r\n",
        "PROXY TCP4 192.0.2.1 192.0.2.2 65536 2\r\n",
        "PROXY TCP4 192.0.2.1 192.0.2.2 1\r\n",
        "PROXY TCP4 192.0.2.1 192.0.2.2 1 2 3\r\n",
        "PROXY UNKNOWN " + std::string(93, 'x'),
        version_2("1111000c"),          // another version
        version_2("2211000c"),          // another command
        version_2("2111ffff"),          // too large
        version_2("21110004c0000201"),  // too short for its family
        version_2("2112000cc0000201c0000202a02813c4"),
    };
    for (const std::string& bytes : cases) {
        EXPECT_EQ(ProxyHeader::parse(bytes).status, ProxyHeader::Status::malformed) << to_hex(bytes);
    }
}

TEST(ProxyProtocol, TheHeaderGivesTheRemoteAddressHoweverItArrives) {
    Rig rig{listening_on({"tcp://127.0.0.1:0?proxy-protocol=127.0.0.1"})};
    const std::string stream = std::string{phone_header} + "hello";
    for (const std::size_t cut : {1U, 20U, 42U, 43U, 45U}) {
        Peer balancer = Peer::connected_to(rig.listener());
        balancer.send(stream.substr(0, cut));
        rig.on_worker([](Worker&) {});
        balancer.send(stream.substr(cut));
        EXPECT_EQ(balancer.read(5), "hello");
        EXPECT_EQ(rig.record().opened.back().remote, address("127.5.5.5:41000"));
    }
}

TEST(ProxyProtocol, ComesBeforeTls) {
    test::Authority authority;
    const auto [cert, key] = authority.issue("DNS:edge.test");
    Settings settings = listening_on({"tls://127.0.0.1:0?proxy-protocol=127.0.0.1"});
    settings.tls = {cert, key};
    Rig rig{settings};

    Peer balancer = Peer::connected_to(rig.listener());
    balancer.send(phone_header);
    ASSERT_TRUE(balancer.start_tls());
    EXPECT_EQ(rig.opened().remote, address("127.5.5.5:41000"));

    Peer in_one_read = Peer::connected_to(rig.listener());
    in_one_read.send(std::string{phone_header} + client_hello());
    EXPECT_EQ(in_one_read.read(1), "\x16");
}

TEST(ProxyProtocol, IsNotBelievedFromOthers) {
    Rig rig{listening_on({"tcp://127.0.0.1:0?proxy-protocol=127.0.0.2"})};
    Peer stranger = Peer::connected_to(rig.listener());
    EXPECT_TRUE(stranger.hears_echo(phone_header));
    EXPECT_EQ(rig.opened().remote, stranger.address());
}

TEST(ProxyProtocol, IsRequiredOfTheBalancer) {
    Rig rig{listening_on({"tcp://127.0.0.1:0?proxy-protocol=127.0.0.1"})};
    Peer balancer = Peer::connected_to(rig.listener());
    balancer.send("REGISTER sip:example.com SIP/2.0\r\n");
    EXPECT_TRUE(balancer.is_cut_off());
    EXPECT_TRUE(rig.logs("no valid PROXY header"));
    EXPECT_TRUE(rig.record().opened.empty());
}

}  // namespace holdfast::net
