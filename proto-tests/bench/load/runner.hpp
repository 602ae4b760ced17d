#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "common/base/time.hpp"
#include "proto-tests/bench/load/fleet.hpp"
#include "proto-tests/bench/load/operation.hpp"
#include "proto-tests/bench/load/tally.hpp"

namespace holdfast::bench {

struct Load {
    std::uint64_t count = 0;
    std::uint64_t window = 0;  ///< operations in flight, at most
    Duration interval{};       ///< between starts; zero for as fast as the window allows
    Duration timeout{};        ///< for each operation
    Duration time_limit{};     ///< for starting them all; the rest fail
    Opening opening = Opening::none;
    std::function<std::unique_ptr<Operation>(std::uint64_t index)> make;
};

/// Returns when each of the load's operations has been counted, as a success or as a failure.
Tally run_load(Fleet& fleet, const Load& load);

}  // namespace holdfast::bench
