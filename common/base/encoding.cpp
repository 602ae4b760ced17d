#include "common/base/encoding.hpp"

#include <array>
#include <initializer_list>

#include "common/base/text.hpp"

namespace holdfast {
namespace {

constexpr std::string_view hex_digits = "0123456789abcdef";
constexpr std::string_view capital_hex_digits = "0123456789ABCDEF";
constexpr std::string_view base64url_digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

constexpr std::uint8_t no_digit = 0xff;
using DigitValues = std::array<std::uint8_t, 256>;

constexpr DigitValues digit_values(std::initializer_list<std::string_view> alphabets) {
    DigitValues values{};
    values.fill(no_digit);
    for (const std::string_view digits : alphabets) {
        for (std::size_t i = 0; i < digits.size(); ++i) {
            values[static_cast<unsigned char>(digits[i])] = static_cast<std::uint8_t>(i);
        }
    }
    return values;
}

constexpr DigitValues hex_values = digit_values({hex_digits, capital_hex_digits});
constexpr DigitValues base64url_values = digit_values({base64url_digits});

std::optional<char> hex_pair(char high, char low) {
    const unsigned high_value = hex_values[static_cast<unsigned char>(high)];
    const unsigned low_value = hex_values[static_cast<unsigned char>(low)];
    if (high_value == no_digit || low_value == no_digit) return std::nullopt;
    return static_cast<char>(high_value << 4U | low_value);
}

}  // namespace

std::string to_hex(std::string_view bytes) {
    std::string text(bytes.size() * 2, '\0');
    auto out = text.begin();
    for (const char c : bytes) {
        const auto byte = static_cast<unsigned char>(c);
        *out++ = hex_digits[byte >> 4U];
        *out++ = hex_digits[byte & 0xfU];
    }
    return text;
}

std::string to_hex(std::uint64_t number, std::size_t digits) {
    std::string text(digits, '\0');
    for (char& digit : text) {
        digit = hex_digits[number >> 60U];
        number <<= 4U;
    }
    return text;
}

std::optional<std::string> from_hex(std::string_view text) {
    if (text.size() % 2 != 0) return std::nullopt;
    std::string bytes(text.size() / 2, '\0');
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        const auto byte = hex_pair(text[2 * i], text[2 * i + 1]);
        if (!byte) return std::nullopt;
        bytes[i] = *byte;
    }
    return bytes;
}

/// Three bytes make four digits; a last group that is short makes one digit more than it has bytes.
std::string to_base64url(std::string_view bytes) {
    std::string text((bytes.size() * 8 + 5) / 6, '\0');
    char* out = text.data();
    const auto write_group = [&](std::string_view group) {
        unsigned bits = 0;
        for (std::size_t i = 0; i < group.size(); ++i)
            bits |= unsigned{static_cast<unsigned char>(group[i])} << (16 - 8 * i);
        for (std::size_t i = 0; i <= group.size(); ++i) *out++ = base64url_digits[bits >> (18 - 6 * i) & 0x3fU];
    };
    for (; bytes.size() >= 3; bytes.remove_prefix(3)) write_group({bytes.data(), 3});
    if (!bytes.empty()) write_group(bytes);
    return text;
}

std::optional<std::string> from_base64url(std::string_view text) {
    std::string bytes(text.size() * 6 / 8, '\0');
    char* out = bytes.data();
    unsigned all_values = 0;
    // Returns the bits that are left over.
    const auto read_group = [&](std::string_view group) {
        unsigned bits = 0;
        for (std::size_t i = 0; i < group.size(); ++i) {
            const unsigned value = base64url_values[static_cast<unsigned char>(group[i])];
            all_values |= value;
            bits |= value << (18 - 6 * i);
        }
        for (std::size_t i = 0; i + 1 < group.size(); ++i) *out++ = static_cast<char>(bits >> (16 - 8 * i));
        return bits & 0xffffffU >> 8 * (group.size() - 1);
    };
    for (; text.size() >= 4; text.remove_prefix(4)) read_group({text.data(), 4});
    // RFC 4648 §3.5: a spare digit, or spare bits that are set, would be a second spelling.
    if (text.size() == 1 || (!text.empty() && read_group(text) != 0) || all_values == no_digit) return std::nullopt;
    return bytes;
}

std::optional<char> leading_escape(std::string_view text) {
    if (text.size() < 3 || text[0] != '%') return std::nullopt;
    return hex_pair(text[1], text[2]);
}

std::string percent_decode(std::string_view text) {
    if (text.find('%') == std::string_view::npos) return std::string{text};
    std::string bytes;
    bytes.reserve(text.size());
    while (!text.empty()) {
        const auto escaped = leading_escape(text);
        bytes += escaped.value_or(text.front());
        text.remove_prefix(escaped ? 3 : 1);
    }
    return bytes;
}

std::string percent_encode(std::string_view bytes, std::string_view also_plain) {
    std::string text;
    text.reserve(bytes.size());
    for (const char c : bytes) {
        if (is_letter(c) || is_digit(c) || also_plain.find(c) != std::string_view::npos) {
            text += c;
        } else {
            const auto byte = static_cast<unsigned char>(c);
            text += {'%', capital_hex_digits[byte >> 4U], capital_hex_digits[byte & 0xfU]};
        }
    }
    return text;
}

ByteWriter::ByteWriter() {
    constexpr std::size_t usual_size = 120;
    bytes_.reserve(usual_size);
}

ByteWriter& ByteWriter::number(std::uint64_t value, std::size_t width) {
    while (width-- > 0) bytes_ += width < sizeof value ? static_cast<char>(value >> (8 * width)) : '\0';
    return *this;
}

/// Seven bits a byte, the lowest first; the top bit says that more follow.
ByteWriter& ByteWriter::varint(std::uint64_t value) {
    for (; value >= 0x80U; value >>= 7U) bytes_ += static_cast<char>(value | 0x80U);
    bytes_ += static_cast<char>(value);
    return *this;
}

ByteWriter& ByteWriter::raw(std::string_view bytes) {
    bytes_ += bytes;
    return *this;
}

ByteWriter& ByteWriter::text(std::string_view bytes) { return varint(bytes.size()).raw(bytes); }

std::uint64_t ByteReader::number(std::size_t width) {
    std::uint64_t value = 0;
    for (const char c : raw(width)) value = value << 8U | static_cast<unsigned char>(c);
    return value;
}

std::uint64_t ByteReader::varint() {
    std::uint64_t value = 0;
    for (unsigned shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
        const std::uint64_t byte = number(1);
        const std::uint64_t bits = byte & 0x7fU;
        if (bits << shift >> shift != bits) break;
        value |= bits << shift;
        if (byte == bits) return value;
    }
    fail();
    return 0;
}

std::string_view ByteReader::raw(std::size_t size) {
    if (size > rest_.size()) {
        fail();
        return {};
    }
    const std::string_view bytes = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return bytes;
}

std::string_view ByteReader::text() { return raw(varint()); }

void ByteReader::fail() {
    ok_ = false;
    rest_ = {};
}

}  // namespace holdfast
