#include "common/net/websocket.hpp"

#include <gmock/gmock.h>

#include "proto-tests/unit/net/peer.hpp"
#include "proto-tests/unit/net/rig.hpp"
#include "proto-tests/wire/harness/websocket_frame.hpp"

namespace holdfast::net {
namespace {

using testing::HasSubstr;
using testing::StartsWith;
using Frame = test::WebSocketFrame;
using Opcode = Frame::Opcode;

/// RFC 7118 §4.1.
std::string upgrade_request(const std::string& extra = "Sec-WebSocket-Protocol: sip\r\nSec-WebSocket-Version: 13\r\n") {
    return "GET / HTTP/1.1\r\nHost: edge.test\r\nUpgrade: websocket\r\nConnection: keep-alive, Upgrade\r\n"
           "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n" +
           extra + "\r\n";
}

std::string read_http_head(Peer& peer) {
    std::string head;
    for (std::string byte; !head.ends_with("\r\n\r\n") && !(byte = peer.read(1)).empty();) head += byte;
    return head;
}

/// What a WebSocket makes of a stream that comes in these parts.
std::string transcript(WebSocket::Engine& engine, const std::vector<std::string_view>& parts) {
    SendQueue output;
    WebSocket websocket{engine, output, 1000};
    std::string events;
    for (std::string_view part : parts) {
        for (auto event = websocket.read(part); event.kind != WebSocket::Event::Kind::needs_more;
             event = websocket.read(part)) {
            if (event.kind > WebSocket::Event::Kind::message) return events + "ended";
            events += "<" + std::string{event.text} + ">";
        }
    }
    return events + std::string{output.view().substr(output.view().find("\r\n\r\n") + 4)};
}

}  // namespace

TEST(WebSocketLayer, GivesTheSameResultForEverySplit) {
    const std::string body(300, 'x');
    const std::string stream = upgrade_request() + Frame{Opcode::text, "REG", false}.bytes() +
                               Frame{Opcode::ping, "?"}.bytes() + Frame{Opcode::continuation, "ISTER"}.bytes() +
                               Frame{Opcode::text, ""}.bytes() + Frame{Opcode::binary, body}.bytes();
    const std::string expected = "<><REGISTER><><" + body + ">\x8a\x01?";
    const std::string_view whole = stream;
    WebSocket::Engine engine;
    std::vector<std::string_view> single_bytes;
    for (std::size_t cut = 0; cut < whole.size(); ++cut) {
        ASSERT_EQ(transcript(engine, {whole.substr(0, cut), whole.substr(cut)}), expected) << cut;
        single_bytes.push_back(whole.substr(cut, 1));
    }
    EXPECT_EQ(transcript(engine, single_bytes), expected);
}

TEST(WebSocketLayer, TellsWhetherAMessageHasBegun) {
    using Kind = WebSocket::Event::Kind;
    WebSocket::Engine engine;
    SendQueue output;
    WebSocket websocket{engine, output, 1000};
    const auto read = [&](std::string_view bytes) { return websocket.read(bytes); };
    const std::string ping = Frame{Opcode::ping, "?"}.bytes();
    const std::string end = Frame{Opcode::continuation, "ISTER"}.bytes();
    ASSERT_EQ(read(upgrade_request()).kind, Kind::upgraded);
    EXPECT_FALSE(read(ping).is_mid_message);
    EXPECT_TRUE(read(Frame{Opcode::text, "REG", false}.bytes()).is_mid_message);
    EXPECT_TRUE(read(ping).is_mid_message);
    EXPECT_TRUE(read(end.substr(0, 8)).is_mid_message);
    EXPECT_EQ(read(end.substr(8)).kind, Kind::message);
    EXPECT_FALSE(read(ping).is_mid_message);
}

class WebSocketFlow : public testing::TestWithParam<std::string> {
protected:
    Settings settings() {
        Settings made = listening_on({GetParam() + "://127.0.0.1:0"});
        const test::Certificate identity = authority.issue("DNS:edge.test");
        made.tls = {identity.cert, identity.key};
        return made;
    }

    Peer connect() {
        Peer peer = Peer::connected_to(rig.listener());
        EXPECT_TRUE(GetParam() == "ws" || peer.start_tls());
        return peer;
    }

    Peer upgraded() {
        Peer peer = connect();
        peer.send(upgrade_request());
        EXPECT_THAT(read_http_head(peer), StartsWith("HTTP/1.1 101"));
        return peer;
    }

    Frame next_frame(Peer& peer) {
        while (true) {
            if (const auto frame = Frame::take(unread_)) return *frame;
            const std::string more = peer.read_some();
            if (more.empty()) throw std::runtime_error("no frame came");
            unread_ += more;
        }
    }

    test::Authority authority;
    Rig rig{settings(), [](Network& network, const Flow& flow, std::string_view bytes) {
                Rig::echo(network, flow, bytes.size() > Limits{}.max_message ? "513" : bytes);
                if (bytes == "close") network.close(flow);
            }};

private:
    std::string unread_;
};

INSTANTIATE_TEST_SUITE_P(Transports, WebSocketFlow, testing::Values("ws", "wss"),
                         [](const auto& each) { return each.param; });

TEST_P(WebSocketFlow, TheUpgradeAgreesOnSip) {
    Peer browser = connect();
    browser.send(upgrade_request("Sec-WebSocket-Protocol: chat\r\nSec-WebSocket-Protocol: x, sip\r\nCookie: " +
                                 std::string(9000, 'c') + "\r\nSec-WebSocket-Version: 13\r\n"));
    const std::string head = read_http_head(browser);
    EXPECT_THAT(head, HasSubstr("Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=\r\n"));
    EXPECT_THAT(head, HasSubstr("Sec-WebSocket-Protocol: sip\r\n"));
    EXPECT_EQ(to_string(rig.opened().transport), GetParam());
}

TEST_P(WebSocketFlow, ABadUpgradeIsAnsweredAndNeverOpens) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {upgrade_request("Sec-WebSocket-Version: 13\r\n"), "400"},
        {upgrade_request("Sec-WebSocket-Protocol: sips\r\nSec-WebSocket-Version: 13\r\n"), "400"},
        {upgrade_request("Sec-WebSocket-Protocol: sip\r\nSec-WebSocket-Version: 8\r\n"), "426"},
        {upgrade_request("Sec-WebSocket-Protocol: sip\r\nSec-WebSocket-Version: 13\r\nContent-Length: 5\r\n"), "400"},
        {"GET / HTTP/1.1\r\nCookie: " + std::string(40'000, 'c'), "400"},
        {"REGISTER sip:example.com SIP/2.0\r\n\r\n", "400"},
    };
    for (const auto& [request, status] : cases) {
        Peer stranger = connect();
        stranger.send(request);
        EXPECT_THAT(stranger.read_to_end(), StartsWith("HTTP/1.1 " + status));
        EXPECT_TRUE(stranger.has_ended_cleanly());
    }
    EXPECT_TRUE(rig.record().opened.empty() && rig.record().closed.empty());
}

TEST_P(WebSocketFlow, EachSendIsOneFrameOfTextOnlyIfItIsUtf8) {  // RFC 7118 §4.2
    Peer browser = upgraded();
    const std::vector<Frame> messages{{Opcode::text, "\r\n\r\n"},
                                      {Opcode::text, "Zo\xc3\xab"},
                                      {Opcode::binary, "Zo\xeb"},
                                      {Opcode::binary, "\xed\xa0\x80"},
                                      {Opcode::text, numbered_text(65'536)}};
    std::string all;
    for (const Frame& message : messages) all += Frame{Opcode::binary, message.payload}.bytes();
    browser.send(all);
    for (const Frame& message : messages) {
        const Frame frame = next_frame(browser);
        EXPECT_TRUE(frame.is_final && frame.opcode == message.opcode && frame.payload == message.payload);
    }
}

TEST_P(WebSocketFlow, APingIsAnsweredAndIsASignOfLife) {
    Peer browser = upgraded();
    browser.send(Frame{Opcode::ping, "still there?"}.bytes());
    const Frame pong = next_frame(browser);
    EXPECT_TRUE(pong.opcode == Opcode::pong && pong.payload == "still there?");
    ASSERT_EQ(rig.record().data.size(), 1U);
    EXPECT_EQ(rig.record().data[0].second, "");
}

TEST_P(WebSocketFlow, EachWayOfEndingHasItsCloseFrameAndReason) {
    struct Ending {
        std::string bytes;
        std::string code;
        CloseReason reason;
    };
    const std::string part(40'000, 'x');
    const std::vector<Ending> cases{
        {Frame{Opcode::close, "\x03\xe9"}.bytes(), "\x03\xe9", CloseReason::peer_closed},
        {Frame{Opcode::text, std::string(65'537, 'x')}.bytes(), "\x03\xf1", CloseReason::message_too_large},
        {Frame{Opcode::text, part, false}.bytes() + Frame{Opcode::continuation, part}.bytes(), "\x03\xf1",
         CloseReason::message_too_large},
        {"\x81\x01x", "\x03\xea", CloseReason::framing_error},  // not masked
        {Frame{Opcode::text, "\xff"}.bytes(), "\x03\xef", CloseReason::framing_error},
    };
    for (std::size_t i = 0; i < cases.size(); ++i) {
        Peer browser = upgraded();
        browser.send(cases[i].bytes);
        const std::string answer =
            cases[i].reason == CloseReason::message_too_large ? std::string{"\x81\x03"} + "513" : "";
        EXPECT_EQ(browser.read_to_end(), answer + "\x88\x02" + cases[i].code) << i;
        EXPECT_EQ(rig.closed(i).reason, cases[i].reason) << i;
    }
}

TEST_P(WebSocketFlow, OurCloseFollowsTheLastMessage) {
    Peer busy = upgraded();
    busy.send(Frame{Opcode::text, "close"}.bytes() + Frame{Opcode::text, "unheard"}.bytes());
    EXPECT_EQ(busy.read_to_end(), "\x81\x05" + std::string{"close"} + "\x88\x02\x03\xe8");

    Peer idle = upgraded();
    const Flow flow = rig.opened(1);
    rig.on_worker([&](Worker& worker) { worker.network().close(flow); });
    EXPECT_EQ(idle.read_to_end(), "\x88\x02\x03\xe8");

    busy.close();
    idle.close();
    EXPECT_TRUE(rig.metric_becomes("connections", 0));
    EXPECT_EQ(rig.record().data.size(), 1U);
    EXPECT_TRUE(rig.record().closed.empty());
}

}  // namespace holdfast::net
