#pragma once

#include <cstdint>

#include "common/base/time.hpp"

namespace holdfast {

/// Randomness from outside: unpredictable in the programs, seeded in simulations. One for each loop.
class Random {
public:
    virtual ~Random() = default;
    virtual std::uint64_t next() = 0;

    /// From `low` to `high`, both included.
    Duration between(Duration low, Duration high) {
        const auto span = static_cast<std::uint64_t>((high - low).count()) + 1;
        return low + Duration{static_cast<Duration::rep>(next() % span)};
    }
};

}  // namespace holdfast
