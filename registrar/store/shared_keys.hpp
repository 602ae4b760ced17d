#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <utility>

#include "common/crypto/key_ring.hpp"

namespace holdfast::store {

using KeysHandler = std::function<void(const crypto::KeyRing&)>;

/// Decides between a registrar's signing keys and those in Redis. Those in Redis win, unless ours succeed them: a
/// rotation that has not reached Redis, or that a failover has undone.
class SharedKeys {
public:
    SharedKeys(crypto::KeyRing own, KeysHandler adopt) : own_(std::move(own)), adopt_(std::move(adopt)) {}

    const crypto::KeyRing& own() const { return own_; }
    void rotate_to(const crypto::KeyRing& keys) { own_ = keys; }

    enum class Verdict : std::uint8_t { agreed, replace_shared };

    /// Adopts the keys that Redis holds, if they win.
    Result<Verdict> compare(std::string_view shared_text);
    /// Whether what we sign has ever been valid at the other registrars.
    bool were_agreed() const { return last_agreed_.has_value(); }

private:
    crypto::KeyRing own_;
    KeysHandler adopt_;
    std::optional<crypto::KeyRing> last_agreed_;
};

}  // namespace holdfast::store
