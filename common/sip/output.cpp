#include "common/sip/output.hpp"

#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"

namespace holdfast::sip::output {
namespace {

bool has_line_break(std::string_view text) { return !grammar::within_line.covers(text); }

/// A control character in a start line would make the next hop give up the whole stream.
void append_printable(std::string& out, std::string_view text) {
    for (out += grammar::printable.take(text); !text.empty(); out += grammar::printable.take(text)) {
        out += ' ';
        text.remove_prefix(1);
    }
}

}  // namespace

void unfold(std::string& text, std::size_t offset) {
    if (!has_line_break(std::string_view{text}.substr(offset))) return;
    std::size_t size = offset;
    bool is_in_fold = false;
    for (const char c : std::string_view{text}.substr(offset)) {
        if (is_in_fold && is_white_space(c)) continue;
        is_in_fold = c == '\r' || c == '\n';
        text[size++] = is_in_fold ? ' ' : c;
    }
    text.resize(size);
}

void append_request_line(std::string& out, std::string_view method, std::string_view uri) {
    append_all(out, {method, " "});
    append_printable(out, uri);
    append_all(out, {" ", grammar::version, grammar::crlf});
}

void append_status_line(std::string& out, int status, std::string_view reason) {
    append_all(out, {grammar::version, " ", std::to_string(status), " "});
    append_printable(out, reason);
    out += grammar::crlf;
}

void append_field(std::string& out, Header name, std::string_view value) {
    if (name == Header::content_length) return;
    if (!has_line_break(value)) return append_all(out, {to_string(name), ": ", value, grammar::crlf});
    append_all(out, {to_string(name), ": ", value});
    unfold(out, out.size() - value.size());
    out += grammar::crlf;
}

void append_rest_of_field(std::string& out, const Field& field, const char* from) {
    out += grammar::between(from, grammar::end_of(field.line));
    if (!field.line.ends_with('\n')) out += grammar::crlf;
}

void append_body(std::string& out, std::string_view body) {
    append_all(out, {"Content-Length: ", std::to_string(body.size()), "\r\n\r\n", body});
}

}  // namespace holdfast::sip::output
