#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>

#include "common/base/text.hpp"
#include "common/sip/char_set.hpp"

/// The basic rules of RFC 3261 §25.1, which the parsers of this folder share.
namespace holdfast::sip::grammar {

constexpr std::string_view crlf = "\r\n";
constexpr std::string_view version = "SIP/2.0";
constexpr std::size_t npos = std::string_view::npos;

inline constexpr CharSet any_byte = CharSet::range(0, 0xff);
inline constexpr CharSet digits = CharSet::range('0', '9');
inline constexpr CharSet alphanum = digits.with("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ");
inline constexpr CharSet token = alphanum.with("-.!%*_+`'~");
/// WSP, which unlike LWS has no line breaks.
inline constexpr CharSet blanks = CharSet{}.with(" \t");
/// Neither white space nor a control character.
inline constexpr CharSet visible = CharSet::range('!', 0xff).without("\x7f");
/// What a start line may hold.
inline constexpr CharSet printable = visible.with(" \t");
inline constexpr CharSet within_line = any_byte.without(crlf);
/// What is skipped before a message: keep-alives, and the stray NULs of some servers.
inline constexpr CharSet filler = blanks.with({"\r\n\0", 3});

/// The part of a buffer from `begin` up to `end`.
constexpr std::string_view between(const char* begin, const char* end) { return {begin, end}; }
constexpr const char* end_of(std::string_view text) { return text.data() + text.size(); }

/// Removes `separator` and the white space around it, if that comes next.
constexpr bool take_separator(std::string_view& text, char separator) {
    std::string_view rest = trim_front(text);
    if (!rest.starts_with(separator)) return false;
    rest.remove_prefix(1);
    text = trim_front(rest);
    return true;
}

/// The offset after the quoted string that opens at `quote`, or npos if it never closes.
std::size_t end_of_quoted(std::string_view text, std::size_t quote);

/// Removes and returns a host name, an IPv4 address or an IPv6 reference. Empty if none comes next.
std::string_view take_host(std::string_view& text);

/// Removes the digits that come next, and gives their value if there are any and it fits.
template <typename T>
constexpr std::optional<T> take_number(std::string_view& text) {
    static_assert(sizeof(T) < sizeof(std::uint64_t));
    constexpr std::uint64_t too_large = std::uint64_t{std::numeric_limits<T>::max()} + 1;
    if (text.empty() || !is_digit(text.front())) return std::nullopt;
    std::uint64_t value = 0;
    for (; !text.empty() && is_digit(text.front()); text.remove_prefix(1)) {
        value = std::min(value * 10 + static_cast<unsigned>(text.front() - '0'), too_large);
    }
    return value < too_large ? std::optional{static_cast<T>(value)} : std::nullopt;
}

/// 1*DIGIT. A number past the type's range counts as its highest.
std::optional<std::uint64_t> parse_saturating(std::string_view text);

}  // namespace holdfast::sip::grammar
