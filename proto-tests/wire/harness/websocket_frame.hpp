#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace holdfast::test {

/// RFC 6455 §5.2, written out here so that the programs' WebSocket library is not tested against itself.
struct WebSocketFrame {
    enum class Opcode : std::uint8_t { continuation = 0, text = 1, binary = 2, close = 8, ping = 9, pong = 10 };

    Opcode opcode = Opcode::text;
    std::string payload;
    bool is_final = true;

    /// Masked, as a client sends it.
    std::string bytes() const;
    /// Removes the first whole frame from what a server sent, if there is one.
    static std::optional<WebSocketFrame> take(std::string& stream);
};

}  // namespace holdfast::test
