#include "registrar/store/open.hpp"

#include <utility>

#include "registrar/store/memory_store.hpp"
#include "registrar/store/redis_store.hpp"
#include "registrar/store/sqlite_store.hpp"

namespace holdfast::store {

Result<OpenStore> open(const StoreUrl& url, Loop loop, const std::filesystem::path& state_dir, const OwnKeys& keys,
                       KeysHandler adopt_keys, std::size_t max_aors) {
    const auto keep_to_ourselves = [](const crypto::KeyRing&) {};
    if (url.kind == StoreUrl::Kind::memory)
        return OpenStore{std::make_unique<MemoryStore>(loop, max_aors), keep_to_ourselves};
    if (url.kind == StoreUrl::Kind::sqlite) {
        auto sqlite = SqliteStore::open(loop, state_dir, max_aors);
        if (!sqlite) return sqlite.error();
        return OpenStore{std::move(*sqlite), keep_to_ourselves};
    }
    auto redis = std::make_unique<RedisStore>(loop, url, SharedKeys{keys, std::move(adopt_keys), loop.log});
    const auto publish = [&store = *redis](const crypto::KeyRing& rotated) { store.publish_keys(rotated); };
    return OpenStore{std::move(redis), publish};
}

}  // namespace holdfast::store
