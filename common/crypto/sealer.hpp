#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/base/result.hpp"
#include "common/crypto/hash.hpp"
#include "common/crypto/key_ring.hpp"

namespace holdfast::crypto {

enum class SealError {
    unknown_key,  ///< not of this ring: another node's, or made before our keys were lost
    forged,       ///< too short, or a known key with a wrong MAC
};

/// Makes values that we hand out and later get back, and that nobody else can make or alter.
///
///     key id (3 bytes) | payload | HMAC-SHA-256 (10 bytes)
///
/// The MAC covers the payload and a `context` that is not sent, each of its parts with its length. A sealed payload is
/// also encrypted, by AES-CTR with the MAC as IV. Equal input gives equal output. A Sealer belongs to one thread.
class Sealer {
public:
    static constexpr std::size_t key_id_size = 3;
    static constexpr std::size_t mac_size = 10;

    /// Sealers with different `purpose` share no key.
    Sealer(const KeyRing& keys, std::string_view purpose);
    Sealer(Sealer&&) noexcept;
    Sealer& operator=(Sealer&&) noexcept;
    ~Sealer();

    /// The payload stays readable.
    std::string sign(std::string_view payload, Parts context = {});
    Result<std::string, SealError> verify(std::string_view bytes, Parts context = {});

    /// The payload is hidden.
    std::string seal(std::string_view payload, Parts context = {});
    Result<std::string, SealError> open(std::string_view bytes, Parts context = {});

private:
    class Key;
    enum class Form : char;

    Result<std::string, SealError> unwrap(Form form, std::string_view bytes, Parts context);

    std::vector<Key> keys_;  ///< the current one first
};

}  // namespace holdfast::crypto
