#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "common/sip/field.hpp"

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
    /// The size limit may change only between messages.
    Frame next(std::string_view& input, std::size_t max_message_size);

    /// Whether a message has begun and not ended.
    bool is_mid_message() const { return state_ == State::mid_message; }

    /// We have sent a ping, so the next CRLF between messages is its pong and no half of a ping.
    void expect_pong() { expects_pong_ = true; }

private:
    /// The search for one message's end, which goes on where it stopped when more bytes have come.
    class Scan {
    public:
        /// `bytes` starts with the message, and holds at least what it held at the last call.
        Frame resume(std::string_view bytes, std::size_t max_message_size);

    private:
        Frame::Kind read_start_line(std::string_view bytes);
        bool read_header_lines(std::string_view bytes);

        std::size_t searched_ = 0;
        std::size_t line_ = 0;   ///< where the first unfinished line starts; after the head, the body
        std::size_t field_ = 0;  ///< where the field starts that the next line may continue
        bool has_head_ = false;
        DeclaredLength length_;
    };

    struct Partial {
        std::string bytes;
        Scan scan;
    };

    bool skip_to_ping_or_message(std::string_view& input);
    Frame start_message(std::string_view& input, std::size_t max_message_size);
    Frame continue_message(std::string_view& input, std::size_t max_message_size);

    enum class State : std::uint8_t { between_messages, mid_message, broken };

    std::unique_ptr<Partial> partial_;  ///< also keeps the last frame's bytes until the next call
    State state_ = State::between_messages;
    bool after_cr_ = false;
    bool has_half_ping_ = false;
    bool expects_pong_ = false;
};

}  // namespace holdfast::sip
