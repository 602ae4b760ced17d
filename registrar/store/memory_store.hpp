#pragma once

#include "registrar/store/table_store.hpp"

namespace holdfast::store {

/// Bindings that last as long as the process. It does no I/O and reads no clock.
class MemoryStore final : public TableStore {
public:
    explicit MemoryStore(Loop loop, std::size_t max_aors = default_max_aors);

private:
    location::Bindings latest(const std::string& aor) override { return table_.find(aor); }
    void conclude(const std::string& aor, location::Bindings bindings, bool changed, Done done) override;
};

}  // namespace holdfast::store
