#include "common/sip/grammar.hpp"

#include "common/base/address.hpp"

namespace holdfast::sip::grammar {
namespace {

/// The underscore is not in the grammar, but phones put their computer's name in Via and Contact.
constexpr CharSet label_chars = alphanum.with("-_");

std::size_t hostname_size(std::string_view text) {
    std::string_view rest = text;
    while (!label_chars.take(rest).empty() && rest.starts_with('.')) rest.remove_prefix(1);
    return text.size() - rest.size();
}

std::size_t ipv6_reference_size(std::string_view text) {
    const std::size_t bracket = text.find(']');
    return bracket != npos && Ip::parse(text.substr(0, bracket + 1)) ? bracket + 1 : 0;
}

}  // namespace

std::size_t end_of_quoted(std::string_view text, std::size_t quote) {
    for (std::size_t at = quote + 1; at < text.size(); ++at) {
        if (text[at] == '"') return at + 1;
        if (text[at] == '\\') ++at;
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
