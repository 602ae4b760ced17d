#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "common/base/address.hpp"
#include "common/flow/settings.hpp"

namespace holdfast::flow {

enum class Headcount : std::uint8_t { within_limits, too_many_flows, too_many_from_address };

/// Counts the public connections that all workers of a node have accepted, overall and by source, without a lock.
///
/// Sources share a fixed number of counters by a hash that differs with each start. So the table cannot grow, and a
/// stranger cannot pick an address that counts against somebody else's.
class Census {
public:
    explicit Census(std::uint64_t seed) : seed_(seed) {}

    /// Only a connection within the limits is counted, and has to leave.
    Headcount enter(const Ip& source, const Settings& limits);
    void leave(const Ip& source);

private:
    std::atomic<std::uint32_t>& counter_of(const Ip& source);

    std::uint64_t seed_;
    std::atomic<std::uint32_t> total_ = 0;
    std::array<std::atomic<std::uint32_t>, 16'384> by_source_{};
};

}  // namespace holdfast::flow
