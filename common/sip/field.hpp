#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "common/sip/header.hpp"

// How a head divides into fields, and how long the body is. Framer and Message both read by these rules, so that a
// message that one of them accepts ends at the same byte for the other.

namespace holdfast::sip {

/// One header field, with its continuation lines.
struct Field {
    Header name;
    /// From the name to the final CRLF, inclusive. In a damaged message it may stop early, as before a bare CR or LF.
    std::string_view line;
    std::string_view value;  ///< trimmed

    /// Gives nothing unless `line` starts with a name and a colon.
    static std::optional<Field> parse(std::string_view line);
};

/// The offset after the first CRLF whose LF is at `from` or later, or npos. A bare CR or LF ends no line.
std::size_t end_of_line(std::string_view bytes, std::size_t from);

/// RFC 3261 §7.3.1: whether the line at the start of `bytes` continues the field above it.
constexpr bool is_continuation(std::string_view bytes) { return bytes.starts_with(' ') || bytes.starts_with('\t'); }

/// What a message's Content-Length fields say.
class DeclaredLength {
public:
    void add(std::string_view value);

    /// No number, or more than one field.
    bool is_bad() const { return is_bad_; }
    std::uint64_t value_or(std::uint64_t undeclared) const { return value_.value_or(undeclared); }

private:
    std::optional<std::uint64_t> value_;
    bool is_bad_ = false;
};

}  // namespace holdfast::sip
