#include "registrar/store/memory_store.hpp"

#include <utility>

namespace holdfast::store {

MemoryStore::MemoryStore(Loop loop, std::size_t max_aors) : TableStore(loop, "memory", StoreClock{}, max_aors) {}

void MemoryStore::conclude(const std::string& aor, location::Bindings bindings, bool changed, Done done) {
    if (changed) table_.put(aor, encode_record(bindings, table_.clock()));
    health_.succeed(done, std::move(bindings));
}

}  // namespace holdfast::store
