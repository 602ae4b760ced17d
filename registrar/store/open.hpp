#pragma once

#include <filesystem>
#include <memory>

#include "common/base/loop.hpp"
#include "common/crypto/key_ring.hpp"
#include "registrar/location/store.hpp"
#include "registrar/store/shared_keys.hpp"
#include "registrar/store/store_url.hpp"

namespace holdfast::store {

struct OpenStore {
    std::unique_ptr<location::Store> store;
    /// Hands a rotated ring to the other registrars, as soon as Redis can be reached. Only Redis does anything with
    /// it. Call it on the loop, while the store lives.
    KeysHandler publish_keys;
};

/// Opens a store, on the loop's thread or before that runs. The loop's time must have been set, and the loop must
/// outlive the store. SQLite reads its database in `state_dir`, which the caller has made and locked, before this
/// returns. Redis is reached later, and until then the store shows a fault.
///
/// `keys` are this registrar's own. Whenever the registrars on a Redis share others, `adopt_keys` gets those, as an
/// event on the loop; the first time, that is before the fault clears. It should use them and save them.
///
/// `max_aors` bounds the stores that live in this process. Redis has its own `maxmemory`.
Result<OpenStore> open(const StoreUrl& url, Loop loop, const std::filesystem::path& state_dir, const OwnKeys& keys,
                       KeysHandler adopt_keys, std::size_t max_aors);

}  // namespace holdfast::store
