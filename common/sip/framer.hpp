#pragma once

#include <cstdint>
#include <string_view>

namespace holdfast::sip {

struct Frame {
    enum class Kind : std::uint8_t {
        incomplete,  ///< all input is used up
        message,
        ping,  ///< CRLFCRLF between messages (RFC 5626 §3.5.1)
        // After these the stream cannot be read any further. `bytes` holds the whole header lines seen so far, up to
        // the size limit, so that a request can be answered.
        too_large,
        bad_length,  ///< a Content-Length that is no number, or two of them
        not_sip,     ///< a start line with control characters, such as a TLS handshake on a TCP port
    };

    Kind kind = Kind::incomplete;
    std::string_view bytes;  ///< valid until the next call
};

/// Cuts a stream into messages and pings (RFC 3261 §18.3), with the same result wherever the reads fall, and in time
/// linear in the bytes. It holds memory only while a message is incomplete.
///
/// Between messages, lone CRLFs, NULs and white space are skipped. A message without Content-Length has no body.
class Framer {
public:
    /// Consumes from `input` up to the end of the next frame. Call it until the frame is incomplete.
    Frame next(std::string_view& input, std::size_t max_message_size);

    /// Whether a message has begun and not ended.
    bool is_mid_message() const;

    /// We have sent a ping, so the next CRLF between messages is its pong and no half of a ping.
    void expect_pong();

private:
};

}  // namespace holdfast::sip
