#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>

namespace holdfast::crypto {

/// Pieces that are hashed as if joined.
using Parts = std::initializer_list<std::string_view>;

enum class Algorithm : std::uint8_t { md5, sha_256, sha_512_256, count };

/// False where OpenSSL is set up without it, as for MD5 under FIPS rules.
bool is_available(Algorithm algorithm);

/// The digest in lower-case hex. Any thread may call it.
std::string hex_digest(Algorithm algorithm, Parts parts);

/// In a time that depends only on the lengths.
bool equal_in_constant_time(std::string_view a, std::string_view b);

/// HMAC-SHA-256 under one key. It keeps state between calls, so it belongs to one thread.
class Hmac {
public:
    explicit Hmac(std::string_view key);
    Hmac(Hmac&&) noexcept;
    Hmac& operator=(Hmac&&) noexcept;
    ~Hmac();

    /// The first `size` bytes of the MAC, at most 32.
    std::string sign(Parts parts, std::size_t size);

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace holdfast::crypto
