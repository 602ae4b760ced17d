#include "registrar/store/health.hpp"

#include <array>
#include <utility>

namespace holdfast::store {

std::string_view to_string(Failure failure) {
    constexpr std::array names{"unavailable", "overloaded", "full", "bad_record"};
    static_assert(names.size() == static_cast<std::size_t>(Failure::count));
    return names[static_cast<std::size_t>(failure)];
}

Health::Health(Loop loop, std::string_view kind, std::optional<std::string> fault)
    : loop_(loop), kind_(kind), fault_(std::move(fault)) {}

void Health::set_fault(const std::string& reason) {
    if (fault_ == reason) return;
    fault_ = reason;
    loop_.log.error("store cannot be written", {{"store", kind_}, {"reason", reason}});
}

void Health::clear_fault() {
    if (!fault_) return;
    fault_.reset();
    loop_.log.info("store is ready", {{"store", kind_}});
}

void Health::succeed(const location::Store::Done& done, location::Bindings bindings) {
    end_operation();
    done(std::move(bindings));
}

void Health::fail(const location::Store::Done& done, Failure failure, std::string reason) {
    end_operation();
    ++failures_[failure];
    done(Error{std::move(reason)});
}

void Health::refuse_as_overloaded(const location::Store::Done& done) {
    fail(done, Failure::overloaded, "too many operations are waiting for the store");
}

location::StoreStatus Health::status(std::size_t aors, std::size_t bindings) const {
    return {.kind = kind_, .aors = aors, .bindings = bindings, .pending = pending_, .fault = fault_};
}

void Health::collect(Metrics& metrics) const {
    metrics.gauge("store_up", "Whether the store can be written.", fault_ ? 0 : 1);
    metrics.gauge("store_pending_operations", "Store operations that wait for their answer.", pending_);
    metrics.counters("store_failures_total", "Store operations that failed.", "reason", failures_);
    metrics.histogram("store_write_seconds", "Time that a write to the disk or to Redis took.", write_time_);
}

}  // namespace holdfast::store
