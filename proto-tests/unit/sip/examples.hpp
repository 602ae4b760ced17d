#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/text.hpp"
#include "common/sip/framer.hpp"
#include "common/sip/message.hpp"

namespace holdfast::sip::examples {

constexpr std::string_view request_line = "INVITE sip:bob@example.com SIP/2.0\r\n";
constexpr std::string_view via = "Via: SIP/2.0/TCP 192.0.2.1;branch=z9hG4bK1\r\n";
constexpr std::string_view dialog =
    "From: <sip:alice@example.com>;tag=a\r\n"
    "To: <sip:bob@example.com>\r\n"
    "Call-ID: c\r\n"
    "CSeq: 1 INVITE\r\n";
constexpr std::string_view no_body = "Content-Length: 0\r\n\r\n";

/// A sound INVITE, with `fields` below those that it needs.
inline std::string invite(std::string_view fields = {}) { return concat(request_line, via, dialog, fields, no_body); }

/// Throws if `text` lacks `part`.
inline std::string replaced(std::string text, std::string_view part, std::string_view by) {
    text.replace(text.find(part), part.size(), by);
    return text;
}

inline Message parsed(std::string_view bytes) { return Message::parse(bytes).value(); }

using Frames = std::vector<std::pair<Frame::Kind, std::string>>;

inline Frames feed(Framer& framer, std::string_view input, std::size_t limit = 65536) {
    Frames frames;
    for (;;) {
        const Frame frame = framer.next(input, limit);
        if (frame.kind == Frame::Kind::incomplete) return frames;
        frames.emplace_back(frame.kind, frame.bytes);
    }
}

/// What a new Framer makes of `stream` in a read of `first` bytes and then reads of `step`.
inline Frames frames_of(std::string_view stream, std::size_t limit, std::size_t first, std::size_t step) {
    Framer framer;
    Frames frames;
    for (std::size_t size = first; !stream.empty(); size = step) {
        const std::string read{stream.substr(0, size)};  // gone before the next read, as a socket's bytes are
        stream.remove_prefix(read.size());
        for (auto& frame : feed(framer, read, limit)) frames.push_back(std::move(frame));
    }
    return frames;
}

}  // namespace holdfast::sip::examples
