#include "common/sip/params.hpp"

#include <algorithm>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/sip/grammar.hpp"

namespace holdfast::sip {
namespace {

/// The offset of the first `separator` outside quoted strings. One that never closes takes all the rest.
std::size_t end_of_param(std::string_view text, char separator) {
    static constexpr grammar::CharSet plain = grammar::any_byte.without(";,\"");
    std::size_t at = plain.span(text);
    while (at < text.size() && text[at] != separator) {
        at = text[at] == '"' ? std::min(grammar::end_of_quoted(text, at), text.size()) : at + 1;
        at += plain.span(text.substr(at));
    }
    return at;
}

}  // namespace

bool Param::is_escaped(std::string_view wanted) const {
    return std::ranges::find(name, '%') != name.end() && iequals(percent_decode(name), wanted);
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

[[gnu::flatten]] std::optional<Param> Params::next() {
    while (!text_.empty() && (text_.front() == separator_ || is_white_space(text_.front()))) text_.remove_prefix(1);
    if (text_.empty()) return std::nullopt;

    static constexpr grammar::CharSet name_chars = grammar::any_byte.without("=");
    const std::string_view whole = trim_back(text_.substr(0, end_of_param(text_, separator_)));
    text_.remove_prefix(whole.size());
    std::string_view value = whole;
    const std::string_view name = name_chars.take(value);
    if (!value.empty()) value.remove_prefix(1);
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
