#include "common/sip/field.hpp"

#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"

namespace holdfast::sip {

std::optional<Field> Field::parse(std::string_view line) {
    std::string_view rest = line;
    const std::string_view name = grammar::token.take(rest);
    grammar::blanks.take(rest);
    if (name.empty()) return std::nullopt;
    if (!rest.starts_with(':')) {
        // Junk in a name is harmless, unless a laxer parser could take it for a header that we act on.
        const std::size_t colon = rest.find_first_of(":\r");
        if (colon == grammar::npos || rest[colon] != ':' || header_named(name) != Header::other) return std::nullopt;
        rest.remove_prefix(colon);
    }
    // From the back first, so that an empty value stays before the CRLF.
    return Field{header_named(name), line, trim_front(trim_back(rest.substr(1)))};
}

std::size_t end_of_line(std::string_view bytes, std::size_t from) {
    for (std::size_t at = bytes.find('\n', from); at != grammar::npos; at = bytes.find('\n', at + 1)) {
        if (at > 0 && bytes[at - 1] == '\r') return at + 1;
    }
    return grammar::npos;
}

void DeclaredLength::add(std::string_view value) {
    const bool is_repeated = is_bad_ || value_.has_value();
    value_ = grammar::parse_saturating(value);
    is_bad_ = is_repeated || !value_;
}

}  // namespace holdfast::sip
