#include "common/sip/params.hpp"

#include <algorithm>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"

namespace holdfast::sip {
namespace {

/// The offset of the first `wanted` outside quoted strings, or npos.
std::size_t find_unquoted(std::string_view text, char wanted) {
    std::size_t found = text.find(wanted);
    for (std::size_t at = 0; found != grammar::npos;) {
        const std::size_t quote = text.substr(0, found).find('"', at);
        if (quote == grammar::npos) break;
        at = grammar::end_of_quoted(text, quote);
        if (at > found) found = text.find(wanted, at);
    }
    return found;
}

}  // namespace

bool Param::is(std::string_view wanted) const {
    if (name.size() <= wanted.size()) return iequals(name, wanted);
    return name.find('%') != grammar::npos && iequals(percent_decode(name), wanted);
}

std::string_view Param::unquoted() const {
    const bool is_quoted = value.size() >= 2 && value.front() == '"' && value.back() == '"';
    return is_quoted ? value.substr(1, value.size() - 2) : value;
}

std::optional<std::string_view> Params::find(std::string_view name) const {
    Params rest = *this;
    while (const auto param = rest.next()) {
        if (param->is(name)) return param->unquoted();
    }
    return std::nullopt;
}

std::optional<Param> Params::next() {
    while (!text_.empty() && (text_.front() == separator_ || is_white_space(text_.front()))) text_.remove_prefix(1);
    if (text_.empty()) return std::nullopt;

    const std::string_view whole = trim_back(text_.substr(0, find_unquoted(text_, separator_)));
    text_.remove_prefix(whole.size());
    std::string_view value = whole;
    const std::string_view name = take_until(value, '=');
    return Param{trim_back(name), trim_front(value), whole};
}

void Params::append_except(std::string& out, std::initializer_list<std::string_view> names) const {
    Params rest = *this;
    while (const auto param = rest.next()) {
        if (std::ranges::any_of(names, [&](std::string_view name) { return param->is(name); })) continue;
        out += separator_;
        out += param->text;
    }
}

std::string unescape_quoted(std::string_view content) {
    if (content.find('\\') == grammar::npos) return std::string{content};
    std::string text;
    text.reserve(content.size());
    for (std::size_t at = 0; at < content.size(); ++at) {
        if (content[at] == '\\' && at + 1 < content.size()) ++at;
        text += content[at];
    }
    return text;
}

std::string quote(std::string_view text) {
    static constexpr grammar::CharSet qdtext = grammar::printable.without("\"\\");
    std::string quoted;
    quoted.reserve(text.size() + 2);
    quoted += '"';
    for (quoted += qdtext.take(text); !text.empty(); quoted += qdtext.take(text)) {
        if (is_white_space(text.front())) {
            quoted += ' ';
        } else {
            quoted += {'\\', text.front()};
        }
        text.remove_prefix(1);
    }
    quoted += '"';
    return quoted;
}

}  // namespace holdfast::sip
