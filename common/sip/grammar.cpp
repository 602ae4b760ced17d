#include "common/sip/grammar.hpp"

#include "common/base/address.hpp"

namespace holdfast::sip::grammar {
namespace {

/// The underscore is not in the grammar, but phones put their computer's name in Via and Contact.
constexpr CharSet label_chars = alphanum.with("-_");

std::size_t hostname_size(std::string_view text) {
    std::size_t size = 0;
    for (char last = '.'; size < text.size(); last = text[size++]) {
        if (!label_chars.contains(text[size]) && (text[size] != '.' || last == '.')) break;
    }
    return size;
}

std::size_t ipv6_reference_size(std::string_view text) {
    const std::size_t bracket = text.find(']');
    return bracket != npos && Ip::parse(text.substr(0, bracket + 1)) ? bracket + 1 : 0;
}

}  // namespace

std::size_t end_of_quoted(std::string_view text, std::size_t quote) {
    static constexpr CharSet plain = any_byte.without("\"\\");
    for (std::size_t at = quote + 1; at < text.size(); at += 2) {  // past a backslash and what it escapes
        at += plain.span(text.substr(at));
        if (at < text.size() && text[at] == '"') return at + 1;
    }
    return npos;
}

std::string_view take_host(std::string_view& text) {
    const auto host = text.substr(0, text.starts_with('[') ? ipv6_reference_size(text) : hostname_size(text));
    text.remove_prefix(host.size());
    return host;
}

std::optional<std::uint64_t> parse_saturating(std::string_view text) {
    if (text.empty() || !digits.covers(text)) return std::nullopt;
    return parse_number<std::uint64_t>(text).value_or(UINT64_MAX);
}

}  // namespace holdfast::sip::grammar
