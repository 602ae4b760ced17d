#include "registrar/store/table_store.hpp"

#include <utility>

namespace holdfast::store {

TableStore::TableStore(Loop loop, std::string_view kind, StoreClock clock, std::size_t max_aors)
    : loop_(loop), health_(loop, kind), table_(loop.timers, clock), max_aors_(max_aors), tasks_(loop.timers) {}

void TableStore::find(const std::string& aor, Done done) {
    health_.begin_operation();
    tasks_.add([this, aor = aor, done = std::move(done)] { health_.succeed(done, table_.find(aor)); });
}

void TableStore::update(const std::string& aor, Change change, Done done) {
    health_.begin_operation();
    tasks_.add([this, aor = aor, change = std::move(change), done = std::move(done)]() mutable {
        apply(aor, change, std::move(done));
    });
}

void TableStore::list(const location::PageQuery& query,
                      std::function<void(Result<location::Page, location::ListError>)> done) {
    health_.begin_operation();
    tasks_.add([this, query, done = std::move(done)] {
        health_.end_operation();
        done(table_.list(query));
    });
}

void TableStore::apply(const std::string& aor, const Change& change, Done done) {
    location::Bindings bindings = latest(aor);
    const bool is_new = bindings.empty();
    const bool changed = change(bindings);
    take_expired(bindings, loop_.timers.now());
    if (is_new && !bindings.empty() && table_.aors() >= max_aors_) {
        health_.fail(done, Failure::full, "the store holds as many AORs as it may");
        return;
    }
    conclude(aor, std::move(bindings), changed, std::move(done));
}

}  // namespace holdfast::store
