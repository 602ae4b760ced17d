#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace holdfast {

/// Lower case.
std::string to_hex(std::string_view bytes);
/// Its 16 digits, or the first `digits` of them.
std::string to_hex(std::uint64_t number, std::size_t digits = 16);
std::optional<std::string> from_hex(std::string_view text);

/// RFC 4648 §5, unpadded.
std::string to_base64url(std::string_view bytes);
/// Accepts only what to_base64url writes, so that a value has one spelling.
std::optional<std::string> from_base64url(std::string_view text);

/// The byte that a %HH at the start of `text` stands for.
std::optional<char> leading_escape(std::string_view text);
/// Decodes each %HH once. A percent sign without two hex digits stays as it is.
std::string percent_decode(std::string_view text);
/// Escapes all but letters, digits and the characters of `also_plain`.
std::string percent_encode(std::string_view bytes, std::string_view also_plain);

/// Builds the binary form of a token or a stored record.
class ByteWriter {
public:
    ByteWriter();

    /// The low `width` bytes, big-endian.
    ByteWriter& number(std::uint64_t value, std::size_t width);
    ByteWriter& varint(std::uint64_t value);
    ByteWriter& raw(std::string_view bytes);
    /// A varint length, then the bytes.
    ByteWriter& text(std::string_view bytes);

    const std::string& bytes() const { return bytes_; }
    std::string take() { return std::move(bytes_); }

private:
    std::string bytes_;
};

/// Reads what ByteWriter wrote. Past the end it yields zeros and empty views, and ok() turns false.
class ByteReader {
public:
    explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

    std::uint64_t number(std::size_t width);
    std::uint64_t varint();
    std::string_view raw(std::size_t size);
    std::string_view text();

    std::string_view rest() const { return rest_; }
    bool ok() const { return ok_; }

private:
    void fail();

    std::string_view rest_;
    bool ok_ = true;
};

}  // namespace holdfast
