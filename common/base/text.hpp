#pragma once

#include <charconv>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace holdfast {

// Letter case is ASCII's, whatever the locale.
bool iequals(std::string_view a, std::string_view b);
bool icontains(std::string_view text, std::string_view part);
std::string to_lower(std::string_view text);

/// Without spaces, tabs, CR and LF at either end.
std::string_view trim(std::string_view text);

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

/// Joins anything that converts to std::string_view, with one allocation.
template <typename... Parts>
std::string concat(const Parts&... parts) {
    std::string text;
    text.reserve((std::string_view{parts}.size() + ...));
    (text.append(parts), ...);
    return text;
}

/// The same in every process and release, so it may be stored or sent. It is no defence against forgery.
std::uint64_t stable_hash(std::string_view bytes, std::uint64_t seed = 0);

/// Lets a table with std::string keys be searched by std::string_view.
struct TextHash : std::hash<std::string_view> {
    using is_transparent = void;
};

}  // namespace holdfast
