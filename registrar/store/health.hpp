#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/loop.hpp"
#include "common/base/metrics.hpp"
#include "registrar/location/store.hpp"

namespace holdfast::store {

enum class Failure : std::uint8_t {
    unavailable,  ///< the disk or Redis failed, or took too long
    overloaded,   ///< too many operations were waiting
    full,         ///< there was no room for another AOR
    bad_record,   ///< the AOR's record is damaged or of a newer format
    count,
};

std::string_view to_string(Failure failure);

/// What every store tells of itself: its fault, its open operations and its failures.
class Health {
public:
    /// With more operations waiting than this, those that would wait for the disk or for Redis are refused.
    static constexpr std::size_t max_pending = 20000;

    /// `fault` is a state in which to start, and is not logged.
    Health(Loop loop, std::string_view kind, std::optional<std::string> fault = {});

    /// Each logs only a change.
    void set_fault(const std::string& reason);
    void clear_fault();
    const std::optional<std::string>& fault() const { return fault_; }

    void begin_operation() { ++pending_; }
    void end_operation() { --pending_; }
    bool is_overloaded() const { return pending_ > max_pending; }

    /// Each ends an operation and answers it.
    void succeed(const location::Store::Done& done, location::Bindings bindings);
    void fail(const location::Store::Done& done, Failure failure, std::string reason);
    void refuse_as_overloaded(const location::Store::Done& done);

    void count_write(Instant started_at) { write_time_.observe(loop_.timers.now() - started_at); }

    location::StoreStatus status(std::size_t aors, std::size_t bindings) const;
    void collect(Metrics& metrics) const;

private:
    Loop loop_;
    std::string_view kind_;
    std::optional<std::string> fault_;
    std::size_t pending_ = 0;
    Counters<Failure> failures_;
    Histogram write_time_;
};

}  // namespace holdfast::store
