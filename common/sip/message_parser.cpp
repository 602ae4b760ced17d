#include <algorithm>
#include <memory>
#include <utility>

#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"
#include "common/sip/message.hpp"

namespace holdfast::sip {
namespace {

bool is_blank(char c) { return grammar::blanks.contains(c); }

bool is_some_sip_version(std::string_view word) { return iequals(word.substr(0, 4), "SIP/"); }

/// Up to the first CR or LF that is not part of a CRLF.
std::string_view before_bare_line_break(std::string_view text) {
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text.substr(at).starts_with(grammar::crlf)) {
            ++at;
        } else if (text[at] == '\r' || text[at] == '\n') {
            return text.substr(0, at);
        }
    }
    return text;
}

/// Empty for a header that may be repeated, or whose repetition does no harm to us.
std::string_view reason_against_repeating(Header name) {
    switch (name) {
        case Header::from: return "Repeated From";
        case Header::to: return "Repeated To";
        case Header::call_id: return "Repeated Call-ID";
        case Header::cseq: return "Repeated CSeq";
        case Header::max_forwards: return "Repeated Max-Forwards";
        default: return {};
    }
}

}  // namespace

/// Reads on past a defect, because the response to a damaged request needs its Via, From, To, Call-ID and CSeq.
class MessageParser {
public:
    /// `message` has blank parts.
    MessageParser(Message& message, std::string_view bytes) : message_(message), parts_(*message.parts_) {
        parts_.storage = std::make_unique_for_overwrite<char[]>(bytes.size());
        parts_.size = bytes.copy(parts_.storage.get(), bytes.size());
        rest_ = message_.bytes();
    }

    /// Returns false for what is not SIP.
    bool run() {
        if (!read_start_line()) return false;
        index_fields();
        read_body();
        read_top_via();
        read_party(Header::from, parts_.from, parts_.from_tag, "Missing From", "Bad From");
        read_party(Header::to, parts_.to, parts_.to_tag, "Missing To", "Bad To");
        read_call_id();
        read_cseq();
        return true;
    }

private:
    /// The first defect is the one that counts.
    void fail(std::string_view reason, int status = 400) {
        if (!parts_.defect) parts_.defect = Defect{status, reason};
    }

    bool read_start_line() {
        const std::size_t end = end_of_line(rest_, 0);
        if (end == grammar::npos) return false;
        std::string_view line = rest_.substr(0, end - grammar::crlf.size());
        rest_.remove_prefix(end);

        parts_.start_line = line.substr(0, grammar::printable.span(line));
        if (parts_.start_line.size() < line.size()) {
            fail("Control Character in Start Line");
            line = before_bare_line_break(line);
        }
        parts_.is_request = !is_some_sip_version(line);
        if (parts_.is_request) return read_request_line(line);
        read_status_line(line);
        return true;
    }

    bool read_request_line(std::string_view line) {
        const std::string_view words = trim_back(line);
        const std::string_view version{std::find_if(words.rbegin(), words.rend(), is_blank).base(), words.end()};
        std::string_view target = words.substr(0, words.size() - version.size());
        parts_.method_name = grammar::token.take(target);
        if (parts_.method_name.empty() || !is_some_sip_version(version)) return false;
        parts_.method = method_named(parts_.method_name);

        check_version(version);
        const std::string_view uri_text = trim(target);
        const bool has_two_spaces =
            target.size() == uri_text.size() + 2 && target.front() == ' ' && target.back() == ' ';
        if (!has_two_spaces || words.size() < line.size()) fail("Bad Request Line");

        const auto uri = Uri::parse(uri_text);
        if (uri) parts_.request_uri = *uri;
        if (!uri || !uri->headers.empty()) fail("Bad Request-URI");  // RFC 3261 §19.1.1
        return true;
    }

    void read_status_line(std::string_view line) {
        check_version(take_until(line, ' '));
        const std::string_view code = take_until(line, ' ');
        const int status = code.size() == 3 ? parse_number<int>(code).value_or(0) : 0;
        if (status < 100 || status > 699) return fail("Bad Status Code");
        parts_.status = status;
    }

    void check_version(std::string_view version) {
        if (version != grammar::version && !iequals(version, grammar::version)) fail(reason_phrase(505), 505);
    }

    [[gnu::flatten]] void index_fields() {
        while (!rest_.empty() && !rest_.starts_with(grammar::crlf)) {
            if (const auto field = Field::parse(take_field_lines())) {
                note(*field);
                parts_.fields.push_back(*field);
            } else {
                fail("Bad Header Line");
            }
        }
    }

    std::string_view take_field_lines() {
        std::string_view after = rest_;
        grammar::within_line.take(after);
        if (!after.starts_with(grammar::crlf)) return take_folded_or_damaged_lines();
        after.remove_prefix(grammar::crlf.size());
        if (is_continuation(after)) return take_folded_or_damaged_lines();
        return grammar::between(std::exchange(rest_, after).data(), after.data());
    }

    [[gnu::cold, gnu::noinline]] std::string_view take_folded_or_damaged_lines() {
        std::size_t end = end_of_line(rest_, 0);
        while (end != grammar::npos && is_continuation(rest_.substr(end))) end = end_of_line(rest_, end);
        const std::string_view lines = rest_.substr(0, end);
        rest_.remove_prefix(lines.size());

        // Another parser might take a bare CR or LF for a line's end, and see a field that we do not.
        const std::string_view sound = before_bare_line_break(lines);
        if (sound.size() < lines.size()) fail("Bare CR or LF in Header");
        return sound;
    }

    void note(const Field& field) {
        if (field.name == Header::content_length) length_.add(field.value);
        if (message_.has(field.name)) {
            if (const auto reason = reason_against_repeating(field.name); !reason.empty()) fail(reason);
        }
        parts_.present.add(field.name);
    }

    /// RFC 3261 §18.3.
    void read_body() {
        if (rest_.empty()) return fail("Missing Empty Line After Headers");
        rest_.remove_prefix(grammar::crlf.size());
        if (length_.is_bad()) return fail("Bad Content-Length");
        const std::uint64_t size = length_.value_or(rest_.size());
        if (size > rest_.size()) fail("Body Shorter Than Content-Length");
        parts_.body = rest_.substr(0, size);
        parts_.size -= rest_.size() - parts_.body.size();
    }

    void read_top_via() {
        auto list = message_.field(Header::via);
        if (!list) return fail("Missing Via");
        std::string_view value = take_value(*list);
        auto via = Via::parse(value);
        if (!via) {
            fail("Bad Via");
            via = Via::parse(take_until(value, ';'));  // sent-by is enough to answer
        }
        if (via) parts_.via = *via;
    }

    void read_party(Header name, NameAddr& party, std::string_view& tag, std::string_view if_missing,
                    std::string_view if_bad) {
        const auto value = message_.field(name);
        if (!value) return fail(if_missing);
        if (!NameAddr::parse_into(party, *value)) {
            party = {};
            return fail(if_bad);
        }
        tag = party.params.find("tag").value_or(std::string_view{});
    }

    void read_call_id() {
        parts_.call_id = message_.field(Header::call_id).value_or(std::string_view{});
        if (parts_.call_id.empty()) fail("Missing Call-ID");
        if (!grammar::printable.covers(parts_.call_id)) fail("Bad Call-ID");
    }

    /// RFC 3261 §20.16.
    void read_cseq() {
        auto value = message_.field(Header::cseq);
        if (!value) return fail("Missing CSeq");
        const auto number = grammar::take_number<std::uint32_t>(*value);
        const std::string_view method = trim_front(*value);
        if (!number || method.size() == value->size() || !grammar::token.covers(method)) return fail("Bad CSeq");
        parts_.cseq = *number;

        if (!parts_.is_request) {
            parts_.method_name = method;
            parts_.method = method_named(method);
        } else if (method != parts_.method_name) {
            // RFC 4475 §3.1.2.18: an unknown method might have rules of its own for CSeq.
            fail("CSeq Names Another Method", parts_.method == Method::other ? 501 : 400);
        }
    }

    const Message& message_;
    Message::Parts& parts_;
    std::string_view rest_;
    DeclaredLength length_;
};

std::optional<Message> Message::parse(std::string_view bytes) {
    grammar::filler.take(bytes);
    if (bytes.empty()) return std::nullopt;
    Message message;
    message.parts_ = std::make_unique_for_overwrite<Parts>();
    return MessageParser{message, bytes}.run() ? std::optional{std::move(message)} : std::nullopt;
}

}  // namespace holdfast::sip
