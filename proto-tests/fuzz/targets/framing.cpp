// The input is what a TCP or TLS connection brings.

#include "common/sip/framer.hpp"
#include "common/sip/message.hpp"
#include "proto-tests/fuzz/targets/checks.hpp"
#include "proto-tests/fuzz/targets/target.hpp"

namespace holdfast::fuzz {
namespace {

using FrameKind = sip::Frame::Kind;

struct Framed {
    std::vector<std::pair<FrameKind, std::string>> frames;
    bool is_mid_message = false;

    bool operator==(const Framed&) const = default;
};

Framed framed(const std::vector<std::vector<char>>& reads, std::size_t limit, bool expects_pong) {
    sip::Framer framer;
    if (expects_pong) framer.expect_pong();
    Framed result;
    for (const std::vector<char>& read : reads) {
        std::string_view rest{read.data(), read.size()};
        for (auto frame = framer.next(rest, limit); frame.kind != FrameKind::incomplete;
             frame = framer.next(rest, limit)) {
            result.frames.emplace_back(frame.kind, frame.bytes);
        }
        require(rest.empty(), "the framer uses up each read");
    }
    result.is_mid_message = framer.is_mid_message();
    return result;
}

void check_frames(const Framed& result, std::string_view stream, std::size_t limit) {
    bool is_broken = false;
    for (const auto& [kind, bytes] : result.frames) {
        require(!is_broken, "nothing is read after a framing error");
        is_broken = kind != FrameKind::message && kind != FrameKind::ping;
        require(bytes.size() <= limit, "no frame is past the limit");
        if (bytes.empty()) continue;

        stream.remove_prefix(std::min(stream.find_first_not_of({"\r\n\t \0", 5}), stream.size()));
        require(stream.starts_with(bytes), "only filler is skipped between frames", bytes);
        stream.remove_prefix(bytes.size());

        const auto message = sip::Message::parse(bytes);
        if (!message || message->defect()) continue;
        require(kind == FrameKind::message && message->bytes() == bytes, "the parser ends where the framer does",
                bytes);
    }
}

}  // namespace

void fuzz_framing(std::string_view input) {
    Choices choices{input};
    const bool expects_pong = choices.one_in(4);
    for (const std::size_t limit : {std::size_t{65'536}, 1 + choices.below(input.size() + 1)}) {
        const Framed whole = framed({{input.begin(), input.end()}}, limit, expects_pong);
        check_frames(whole, input, limit);
        for (const std::size_t longest : {1 + choices.below(8), input.size()}) {
            require(framed(choices.reads_of(input, longest), limit, expects_pong) == whole,
                    "where the reads fall does not change the frames");
        }
    }
}

}  // namespace holdfast::fuzz
