#pragma once

#include <charconv>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

namespace holdfast {

// Letter case is ASCII's, whatever the locale.
constexpr char lower_case(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
constexpr bool iequals(std::string_view a, std::string_view b) {
    if (a.size() != b.size()) return false;
    for (std::size_t i = 0; i < a.size(); ++i) {
        if (a[i] != b[i] && lower_case(a[i]) != lower_case(b[i])) return false;
    }
    return true;
}
bool icontains(std::string_view text, std::string_view part);
std::string to_lower(std::string_view text);

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return lower_case(c) >= 'a' && lower_case(c) <= 'z'; }
/// A space, tab, CR or LF.
constexpr bool is_white_space(char c) { return c <= ' ' && (c == ' ' || c == '\t' || c == '\r' || c == '\n'); }

constexpr std::string_view trim_front(std::string_view text) {
    while (!text.empty() && is_white_space(text.front())) text.remove_prefix(1);
    return text;
}
constexpr std::string_view trim_back(std::string_view text) {
    while (!text.empty() && is_white_space(text.back())) text.remove_suffix(1);
    return text;
}
/// Without white space at either end.
constexpr std::string_view trim(std::string_view text) { return trim_back(trim_front(text)); }

/// Returns the text before the first `separator`, or all of it, and leaves in `text` what follows the separator.
std::string_view take_until(std::string_view& text, char separator);

/// Decimal digits and nothing else, within the range of T.
template <typename T>
std::optional<T> parse_number(std::string_view digits) {
    T value{};
    const char* end = digits.data() + digits.size();
    const auto [stop, error] = std::from_chars(digits.data(), end, value);
    if (error != std::errc{} || stop != end || digits.front() == '-') return std::nullopt;
    return value;
}

/// Grows `text` once for all the parts, none of which may be a view of it.
void append_all(std::string& text, std::initializer_list<std::string_view> parts);

/// Joins anything that converts to std::string_view, with one allocation.
template <typename... Parts>
[[gnu::always_inline]] inline std::string concat(const Parts&... parts) {  // inline, a literal's size is known
    std::string text;
    append_all(text, {std::string_view{parts}...});
    return text;
}

/// The same in every process and release, so it may be stored or sent. It is no defence against forgery.
std::uint64_t stable_hash(std::string_view bytes, std::uint64_t seed = 0);

/// Lets a table with std::string keys be searched by std::string_view.
struct TextHash : std::hash<std::string_view> {
    using is_transparent = void;
};

}  // namespace holdfast
