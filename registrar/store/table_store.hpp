#pragma once

#include <string>

#include "common/base/loop.hpp"
#include "registrar/location/store.hpp"
#include "registrar/store/binding_table.hpp"
#include "registrar/store/health.hpp"
#include "registrar/store/task_queue.hpp"

namespace holdfast::store {

/// A store that answers look-ups from a table in memory. A subclass decides how a change gets into the table.
/// Operations that are open when it is destroyed get no answer.
class TableStore : public location::Store {
public:
    /// Past this many, a new AOR is refused.
    static constexpr std::size_t default_max_aors = 10'000'000;

    void find(const std::string& aor, Done done) final;
    void update(const std::string& aor, Change change, Done done) final;
    void list(const location::PageQuery& query,
              std::function<void(Result<location::Page, location::ListError>)> done) final;
    void on_expired(OnExpired listener) final { table_.on_expired(std::move(listener)); }
    location::StoreStatus status() const final { return health_.status(table_.aors(), table_.bindings()); }
    void collect(Metrics& metrics) const final { health_.collect(metrics); }

protected:
    TableStore(Loop loop, std::string_view kind, StoreClock clock, std::size_t max_aors);

    /// The bindings on which the AOR's next change builds.
    virtual location::Bindings latest(const std::string& aor) = 0;
    /// Ends an update, which may have left the bindings as they were.
    virtual void conclude(const std::string& aor, location::Bindings bindings, bool changed, Done done) = 0;

    Loop loop_;
    Health health_;
    BindingTable table_;

private:
    void apply(const std::string& aor, const Change& change, Done done);

    std::size_t max_aors_;
    TaskQueue tasks_;
};

}  // namespace holdfast::store
