#include "common/sip/field.hpp"

#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"

namespace holdfast::sip {

[[gnu::flatten]] std::optional<Field> Field::parse(std::string_view line) {
    std::string_view rest = line;
    const std::string_view name = grammar::token.take(rest);
    if (name.empty()) return std::nullopt;
    const Header header = header_named(name);
    if (!rest.starts_with(':')) grammar::blanks.take(rest);
    if (!rest.starts_with(':')) {
        // Junk in a name is harmless, unless a laxer parser could take it for a header that we act on.
        const std::size_t colon = rest.find_first_of(":\r");
        if (colon == grammar::npos || rest[colon] != ':' || header != Header::other) return std::nullopt;
        rest.remove_prefix(colon);
    }
    rest.remove_prefix(1);
    if (rest.ends_with(grammar::crlf)) rest.remove_suffix(grammar::crlf.size());
    // From the back first, so that an empty value stays before the CRLF.
    return Field{header, line, trim_front(trim_back(rest))};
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
