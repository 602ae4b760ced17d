#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/text.hpp"

namespace holdfast::sip {

struct Param {
    std::string_view name;
    std::string_view value;  ///< as written, with its quotes; empty if there is none
    std::string_view text;   ///< the whole parameter, without its separator

    /// Whether the name is `wanted`, but for case and escapes.
    bool is(std::string_view wanted) const {
        return name.size() < wanted.size() + 2 ? iequals(name, wanted) : is_escaped(wanted);
    }
    /// The value without its outer quotes.
    std::string_view unquoted() const;

private:
    bool is_escaped(std::string_view wanted) const;
};

/// A view of `;name=value;flag`, with optional white space and quoted values. Names compare without case or escapes.
class Params {
public:
    Params() = default;
    /// `separator` is a comma for the parameters of a digest.
    explicit Params(std::string_view text, char separator = ';') : text_(text), separator_(separator) {}

    /// The value of the first parameter of that name, without its outer quotes; empty if it has none.
    std::optional<std::string_view> find(std::string_view name) const;
    bool has(std::string_view name) const { return find(name).has_value(); }

    /// Removes and returns the first parameter: `while (auto param = params.next())`.
    std::optional<Param> next();

    /// Writes each parameter, after a separator, but for those of the given names.
    void append_except(std::string& out, std::initializer_list<std::string_view> names) const;

    std::string_view text() const { return text_; }

private:
    std::string_view text_;
    char separator_ = ';';
};

/// Undoes the backslash escapes of a quoted string's content.
std::string unescape_quoted(std::string_view content);
/// Makes a quoted string of any text. CR and LF, which none can hold, become spaces.
std::string quote(std::string_view text);

}  // namespace holdfast::sip
