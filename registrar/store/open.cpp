#include "registrar/store/open.hpp"

#include "registrar/store/memory_store.hpp"

namespace holdfast::store {

Result<OpenStore> open(const StoreUrl& url, Loop loop, const std::filesystem::path&, const crypto::KeyRing&,
                       KeysHandler) {
    if (url.kind != StoreUrl::Kind::memory) return Error{"this build has only the memory store"};
    return OpenStore{std::make_unique<MemoryStore>(loop), [](const crypto::KeyRing&) {}};
}

}  // namespace holdfast::store
