#include "proto-tests/support/message.hpp"

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <ostream>
#include <utility>

namespace holdfast::test {
namespace {

constexpr std::string_view blank_line = "\r\n\r\n";

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    return lower;
}

std::string long_name(std::string_view name) {
    static const Headers compact = {{"v", "via"},     {"f", "from"},      {"t", "to"},
                                    {"i", "call-id"}, {"m", "contact"},   {"l", "content-length"},
                                    {"o", "event"},   {"k", "supported"}, {"c", "content-type"}};
    std::string lower = lower_case(name);
    for (const Header& form : compact) {
        if (form.name == lower) return form.value;
    }
    return lower;
}

bool names(const Headers& headers, std::string_view name) {
    return std::any_of(headers.begin(), headers.end(),
                       [wanted = long_name(name)](const Header& header) { return long_name(header.name) == wanted; });
}

std::string trimmed(std::string_view text) {
    const auto first = text.find_first_not_of(" \t");
    if (first == std::string_view::npos) return {};
    return std::string(text.substr(first, text.find_last_not_of(" \t") - first + 1));
}

/// Splits at separators outside quotes and, if `<` is not a separator itself, outside angle brackets.
std::vector<std::string> split_unquoted(std::string_view text, std::string_view separators) {
    std::vector<std::string> parts(1);
    char closer = 0;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const char c = text[i];
        if (closer == 0 && separators.find(c) != std::string_view::npos) {
            parts.emplace_back();
            continue;
        }
        parts.back() += c;
        if (closer == '"' && c == '\\' && i + 1 < text.size()) {
            parts.back() += text[++i];
        } else if (closer == c) {
            closer = 0;
        } else if (closer == 0 && (c == '"' || c == '<')) {
            closer = c == '<' ? '>' : c;
        }
    }
    for (std::string& part : parts) part = trimmed(part);
    return parts;
}

std::string written(std::string_view start_line, Headers headers, std::string_view body) {
    if (!names(headers, "Content-Length")) headers.push_back({"Content-Length", std::to_string(body.size())});
    std::string text = std::string(start_line) + "\r\n";
    for (const Header& header : headers) {
        if (!header.value.empty()) text += header.name + ": " + header.value + "\r\n";
    }
    return text.append("\r\n").append(body);
}

}  // namespace

Headers overridden(Headers defaults, const Headers& overrides) {
    Headers result;
    for (Header& header : defaults) {
        if (!names(overrides, header.name)) {
            result.push_back(std::move(header));
        } else if (!names(result, header.name)) {
            for (const Header& other : overrides) {
                if (long_name(other.name) == long_name(header.name)) result.push_back(other);
            }
        }
    }
    const Headers placed = result;
    for (const Header& header : overrides) {
        if (!names(placed, header.name)) result.push_back(header);
    }
    return result;
}

Message::Message(std::string text) : text_(std::move(text)) {
    const std::string_view head = std::string_view(text_).substr(0, text_.find(blank_line));
    if (head.size() < text_.size()) body_ = text_.substr(head.size() + blank_line.size());
    std::size_t end = head.find("\r\n");
    start_line_ = head.substr(0, end);
    read_start_line();
    while (end != std::string_view::npos) {
        const std::size_t start = end + 2;
        end = head.find("\r\n", start);
        read_header_line(head.substr(start, end - start));
    }
}

Message::Message(std::string_view start_line, const Headers& headers, std::string_view body)
    : Message(written(start_line, headers, body)) {}

void Message::read_start_line() {
    const auto words = split_unquoted(start_line_, " ");
    if (words.size() < 2) return;
    if (words[0].find('/') != std::string::npos) {
        status_ = std::atoi(words[1].c_str());
    } else {
        method_ = words[0];
        uri_ = words[1];
    }
}

void Message::read_header_line(std::string_view line) {
    const bool is_folded = line.starts_with(' ') || line.starts_with('\t');
    if (is_folded && !headers_.empty()) {
        headers_.back().value += " " + trimmed(line);
    } else if (const auto colon = line.find(':'); colon != std::string_view::npos) {
        headers_.push_back({trimmed(line.substr(0, colon)), trimmed(line.substr(colon + 1))});
    }
}

std::string Message::header(std::string_view name) const {
    const auto found = lines(name);
    return found.empty() ? "" : found.front();
}

std::vector<std::string> Message::lines(std::string_view name) const {
    const std::string wanted = long_name(name);
    std::vector<std::string> found;
    for (const Header& header : headers_) {
        if (header.name.size() != wanted.size() && header.name.size() != 1) continue;
        if (long_name(header.name) == wanted) found.push_back(header.value);
    }
    return found;
}

std::vector<std::string> Message::values(std::string_view name) const {
    std::vector<std::string> found;
    for (const std::string& line : lines(name)) {
        for (std::string& value : split_unquoted(line, ",")) found.push_back(std::move(value));
    }
    return found;
}

std::uint32_t Message::cseq() const { return static_cast<std::uint32_t>(std::atoll(header("CSeq").c_str())); }

std::string Message::cseq_method() const { return split_unquoted(header("CSeq"), " \t").back(); }

bool Message::answers(const Message& request) const {
    return status_ != 0 && header("Call-ID") == request.header("Call-ID") && cseq() == request.cseq() &&
           cseq_method() == request.cseq_method();
}

Message Message::with(const Headers& overrides) const { return {start_line_, overridden(headers_, overrides), body_}; }

std::ostream& operator<<(std::ostream& out, const Message& message) {
    out << '\n';
    for (const char c : message.text()) {
        if (c != '\r') out << c;
    }
    return out;
}

std::optional<Message> take_message(std::string& stream) {
    const auto head = stream.find(blank_line);
    if (head == std::string::npos) return std::nullopt;
    const std::string length = Message(stream.substr(0, head)).header("Content-Length");
    const std::size_t size = head + blank_line.size() + std::strtoul(length.c_str(), nullptr, 10);
    if (stream.size() < size) return std::nullopt;
    Message message(stream.substr(0, size));
    stream.erase(0, size);
    return message;
}

std::string uri_of(std::string_view value) {
    const auto parts = split_unquoted(value, "<>");
    return parts.size() > 1 ? parts[1] : parts[0].substr(0, parts[0].find(';'));
}

std::string user_of(std::string_view value) {
    const std::string uri = uri_of(value);
    const auto start = uri.find(':') + 1;
    const auto at = uri.find('@');
    return at == std::string::npos ? "" : uri.substr(start, at - start);
}

std::string host_port_of(std::string_view value) {
    const std::string uri = uri_of(value);
    const auto at = uri.find('@');
    const auto start = (at == std::string::npos ? uri.find(':') : at) + 1;
    return uri.substr(start, uri.find_first_of(";?", start) - start);
}

std::optional<std::string> param_of(std::string_view value, std::string_view name) {
    for (const std::string& part : split_unquoted(value, ";, <>")) {
        const auto equals = part.find('=');
        if (lower_case(part.substr(0, equals)) != lower_case(name)) continue;
        if (equals == std::string::npos) return "";
        const std::string found = part.substr(equals + 1);
        return found.starts_with('"') ? found.substr(1, found.size() - 2) : found;
    }
    return std::nullopt;
}

}  // namespace holdfast::test
