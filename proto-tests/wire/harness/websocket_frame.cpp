#include "proto-tests/wire/harness/websocket_frame.hpp"

#include <string_view>

namespace holdfast::test {
namespace {

constexpr std::size_t high_bit = 0x80;
constexpr std::size_t two_bytes_follow = 126;
constexpr std::size_t eight_bytes_follow = 127;

std::size_t length_bytes(std::size_t code) {
    if (code < two_bytes_follow) return 0;
    return code == two_bytes_follow ? 2 : 8;
}

}  // namespace

std::string WebSocketFrame::bytes() const {
    constexpr std::string_view mask = "\x5a\xc3\x11\x7e";
    std::size_t code = payload.size();
    if (code >= two_bytes_follow) code = payload.size() <= 0xffff ? two_bytes_follow : eight_bytes_follow;

    std::string frame = {static_cast<char>((is_final ? high_bit : 0) | static_cast<std::size_t>(opcode)),
                         static_cast<char>(high_bit | code)};
    for (std::size_t i = length_bytes(code); i > 0; --i) frame += static_cast<char>(payload.size() >> (8 * (i - 1)));
    frame += mask;
    for (std::size_t i = 0; i < payload.size(); ++i) frame += static_cast<char>(payload[i] ^ mask[i % mask.size()]);
    return frame;
}

std::optional<WebSocketFrame> WebSocketFrame::take(std::string& stream) {
    const auto byte = [&](std::size_t i) -> std::size_t { return static_cast<unsigned char>(stream[i]); };
    if (stream.size() < 2) return std::nullopt;
    const std::size_t start = 2 + length_bytes(byte(1));
    if (stream.size() < start) return std::nullopt;
    std::size_t size = start == 2 ? byte(1) : 0;
    for (std::size_t i = 2; i < start; ++i) size = size << 8U | byte(i);
    if (stream.size() < start + size) return std::nullopt;

    WebSocketFrame frame{static_cast<Opcode>(byte(0) & 0xfU), stream.substr(start, size), byte(0) >= high_bit};
    stream.erase(0, start + size);
    return frame;
}

}  // namespace holdfast::test
