#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <utility>

#include "common/base/log.hpp"
#include "common/crypto/key_ring.hpp"

namespace holdfast::store {

using KeysHandler = std::function<void(const crypto::KeyRing&)>;

struct OwnKeys {
    crypto::KeyRing ring;
    bool are_new = true;  ///< made at this start, so that nothing depends on them
};

/// Decides between a registrar's signing keys and those in Redis. Those in Redis win, unless ours succeed them: a
/// rotation that has not reached Redis, or that a failover has undone. A key of ours that has been in use and
/// loses becomes everybody's previous key, if that place is free.
class SharedKeys {
public:
    SharedKeys(OwnKeys own, KeysHandler adopt, Log& log)
        : own_(std::move(own.ring)), started_new_(own.are_new), adopt_(std::move(adopt)), log_(log) {}

    const crypto::KeyRing& own() const { return own_; }
    void rotate_to(const crypto::KeyRing& keys) { own_ = keys; }

    enum class Verdict : std::uint8_t { agreed, replace_shared };

    /// Adopts the keys that Redis holds, if they win.
    Result<Verdict> compare(std::string_view shared_text);
    /// Whether what we sign has ever been valid at the other registrars.
    bool were_agreed() const { return last_agreed_.has_value(); }

private:
    bool is_outdated(const crypto::KeyRing& shared) const;
    void give_way_to(crypto::KeyRing shared);

    crypto::KeyRing own_;
    bool started_new_;
    KeysHandler adopt_;
    Log& log_;
    std::optional<crypto::KeyRing> last_agreed_;
};

}  // namespace holdfast::store
