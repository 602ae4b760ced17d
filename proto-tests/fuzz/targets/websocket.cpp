// The input is what a WebSocket connection brings: from its upgrade request if it starts with a G, else from after it.

#include "common/net/websocket.hpp"

#include "common/base/encoding.hpp"
#include "proto-tests/fuzz/targets/checks.hpp"
#include "proto-tests/fuzz/targets/target.hpp"

namespace holdfast::fuzz {
namespace {

using WebSocketEvent = net::WebSocket::Event::Kind;

constexpr std::size_t max_websocket_message = 600;
constexpr std::string_view sound_upgrade =
    "GET / HTTP/1.1\r\nHost: edge.example\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    "Sec-WebSocket-Key: AAECAwQFBgcICQoLDA0ODw==\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: sip\r\n\r\n";

struct Conversation {
    bool is_upgraded = false;
    std::vector<std::string> messages;

    bool operator==(const Conversation&) const = default;
};

/// RFC 6455 §5.2, for a payload under 64 KiB.
std::string frame_header(unsigned first_byte, std::size_t size, unsigned mask_bit) {
    ByteWriter header;
    header.number(first_byte, 1).number(mask_bit | std::min<std::size_t>(size, 126), 1);
    if (size >= 126) header.number(size, 2);
    return header.take();
}

std::string client_frame(unsigned first_byte, std::string_view payload, Choices& choices) {
    const std::string mask = ByteWriter{}.number(choices.next(), 4).take();
    std::string frame = frame_header(first_byte, payload.size(), 0x80) + mask;
    for (std::size_t i = 0; i < payload.size(); ++i) frame += static_cast<char>(payload[i] ^ mask[i % 4]);
    return frame;
}

void check_echo(net::WebSocket& socket, net::SendQueue& output, const std::string& message) {
    output.clear();
    socket.write(message);
    const auto is_sent_as = [&](unsigned type) {
        return output.view() == frame_header(type, message.size(), 0) + message;
    };
    require(is_sent_as(0x81) || is_sent_as(0x82), "a message leaves as one frame", output.view());
}

Conversation converse(const std::vector<std::vector<char>>& reads) {
    static net::WebSocket::Engine engine;  // shared, as by a worker's connections, so that one can harm the next
    net::SendQueue output;
    net::WebSocket socket{engine, output, max_websocket_message};
    Conversation conversation;
    for (const std::vector<char>& read : reads) {
        std::string_view rest{read.data(), read.size()};
        for (auto event = socket.read(rest); event.kind != WebSocketEvent::needs_more; event = socket.read(rest)) {
            if (event.kind == WebSocketEvent::upgraded) {
                require(output.view().starts_with("HTTP/1.1 101 "), "an upgrade is answered with 101", output.view());
                conversation.is_upgraded = true;
            } else if (event.kind == WebSocketEvent::message) {
                require(conversation.is_upgraded, "no message comes before the upgrade");
                require(event.text.size() <= max_websocket_message, "no message is past the limit");
                check_echo(socket, output, conversation.messages.emplace_back(event.text));
            } else {
                socket.close();
                return conversation;
            }
        }
    }
    return conversation;
}

/// As a binary message in fragments, with pings between them.
void check_as_payload(std::string_view payload, Choices& choices) {
    constexpr unsigned binary = 0x02, continuation = 0x00, last_continuation = 0x80, ping = 0x89;
    std::string stream = concat(sound_upgrade, client_frame(binary, {}, choices));
    for (const std::vector<char>& fragment : choices.reads_of(payload, payload.size())) {
        if (choices.one_in(3)) stream += client_frame(ping, "ping", choices);
        stream += client_frame(continuation, {fragment.data(), fragment.size()}, choices);
    }
    stream += client_frame(last_continuation, {}, choices);

    Conversation expected{.is_upgraded = true};
    if (payload.size() <= max_websocket_message) expected.messages.emplace_back(payload);
    require(converse(choices.reads_of(stream, stream.size())) == expected, "fragments make the message that was sent");
}

}  // namespace

void fuzz_websocket(std::string_view input) {
    Choices choices{input};
    const std::string stream = concat(input.starts_with('G') ? "" : sound_upgrade, input);
    require(converse({{stream.begin(), stream.end()}}) == converse(choices.reads_of(stream, 1 + choices.below(64))),
            "where the reads fall does not change the messages");
    check_as_payload(input.substr(0, 2 * max_websocket_message), choices);
}

}  // namespace holdfast::fuzz
