#include "common/flow/census.hpp"

#include "common/base/text.hpp"

namespace holdfast::flow {

Headcount Census::enter(const Ip& source, const Settings& limits) {
    const bool is_full = total_.fetch_add(1, std::memory_order_relaxed) >= limits.max_flows;
    const bool is_crowded = counter_of(source).fetch_add(1, std::memory_order_relaxed) >= limits.max_address_flows;
    if (!is_full && !is_crowded) return Headcount::within_limits;
    leave(source);
    return is_full ? Headcount::too_many_flows : Headcount::too_many_from_address;
}

void Census::leave(const Ip& source) {
    total_.fetch_sub(1, std::memory_order_relaxed);
    counter_of(source).fetch_sub(1, std::memory_order_relaxed);
}

/// Whoever has one IPv6 address has its whole /64.
std::atomic<std::uint32_t>& Census::counter_of(const Ip& source) {
    return by_source_[stable_hash(source.source_bytes(), seed_) % by_source_.size()];
}

}  // namespace holdfast::flow
