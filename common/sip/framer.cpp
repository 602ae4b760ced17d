#include "common/sip/framer.hpp"

#include <utility>

#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"

namespace holdfast::sip {
namespace {

std::optional<std::string_view> content_length_in(std::string_view line) {
    // Most fields are ruled out by where the L stands, in the compact name or in the long one.
    const auto has_l_at = [&](std::size_t at) { return at < line.size() && lower_case(line[at]) == 'l'; };
    if (!has_l_at(0) && !has_l_at(std::string_view{"Content-"}.size())) return std::nullopt;
    const auto field = Field::parse(line);
    if (!field || field->name != Header::content_length) return std::nullopt;
    return field->value;
}

}  // namespace

Frame Framer::next(std::string_view& input, std::size_t max_message_size) {
    if (state_ != State::mid_message) partial_.reset();
    if (state_ == State::broken) input = {};
    if (state_ == State::between_messages && skip_to_ping_or_message(input)) return {Frame::Kind::ping};
    if (input.empty()) return {};

    const Frame frame = partial_ ? continue_message(input, max_message_size) : start_message(input, max_message_size);
    if (frame.kind == Frame::Kind::message) {
        state_ = State::between_messages;
    } else {
        state_ = frame.kind == Frame::Kind::incomplete ? State::mid_message : State::broken;
        input = {};
    }
    return frame;
}

/// Returns true after a ping. Otherwise `input` is empty or starts with a message.
bool Framer::skip_to_ping_or_message(std::string_view& input) {
    while (!input.empty()) {
        const char c = input.front();
        const bool ends_crlf = std::exchange(after_cr_, c == '\r') && c == '\n';
        if (!ends_crlf && c != '\r') has_half_ping_ = false;
        if (!grammar::filler.contains(c)) break;
        input.remove_prefix(1);

        if (!ends_crlf || std::exchange(expects_pong_, false)) continue;
        has_half_ping_ = !has_half_ping_;
        if (!has_half_ping_) return true;
    }
    return false;
}

/// A message that comes in one read is never copied.
Frame Framer::start_message(std::string_view& input, std::size_t max_message_size) {
    Scan scan;
    const Frame frame = scan.resume(input, max_message_size);
    if (frame.kind == Frame::Kind::incomplete) partial_ = std::make_unique<Partial>(Partial{std::string{input}, scan});
    input.remove_prefix(frame.bytes.size());
    return frame;
}

Frame Framer::continue_message(std::string_view& input, std::size_t max_message_size) {
    const std::size_t held = partial_->bytes.size();
    partial_->bytes += input.substr(0, max_message_size - held);
    const Frame frame = partial_->scan.resume(partial_->bytes, max_message_size);
    if (frame.kind == Frame::Kind::message) input.remove_prefix(frame.bytes.size() - held);
    return frame;
}

Frame Framer::Scan::resume(std::string_view bytes, std::size_t max_message_size) {
    // No verdict may rest on bytes past the limit, or it would depend on where the reads fall.
    bytes = bytes.substr(0, max_message_size);
    if (line_ == 0 && read_start_line(bytes) == Frame::Kind::not_sip) return {Frame::Kind::not_sip};
    if (line_ != 0 && !has_head_) has_head_ = read_header_lines(bytes);

    const std::string_view head = bytes.substr(0, line_);
    if (!has_head_) return bytes.size() < max_message_size ? Frame{} : Frame{Frame::Kind::too_large, head};
    if (length_.is_bad()) return {Frame::Kind::bad_length, head};
    const std::uint64_t body_size = length_.value_or(0);
    if (body_size > max_message_size - head.size()) return {Frame::Kind::too_large, head};
    if (body_size > bytes.size() - head.size()) return {};
    return {Frame::Kind::message, bytes.substr(0, head.size() + body_size)};
}

/// Returns not_sip, or else incomplete; `line_` moves once the start line has ended.
Frame::Kind Framer::Scan::read_start_line(std::string_view bytes) {
    searched_ += grammar::printable.span(bytes.substr(searched_));
    const std::string_view ending = bytes.substr(searched_, grammar::crlf.size());
    if (!grammar::crlf.starts_with(ending)) return Frame::Kind::not_sip;
    if (ending == grammar::crlf) searched_ = line_ = field_ = searched_ + ending.size();
    return Frame::Kind::incomplete;
}

/// Returns true after the empty line that ends the head.
[[gnu::flatten]] bool Framer::Scan::read_header_lines(std::string_view bytes) {
    for (auto end = end_of_line(bytes, searched_); end != grammar::npos; end = end_of_line(bytes, end)) {
        const std::size_t start = std::exchange(line_, end);
        if (is_continuation(bytes.substr(start))) continue;
        if (const auto value = content_length_in(bytes.substr(field_, start - field_))) length_.add(*value);
        field_ = start;
        if (end - start == grammar::crlf.size()) return true;
    }
    searched_ = bytes.size();
    return false;
}

}  // namespace holdfast::sip
