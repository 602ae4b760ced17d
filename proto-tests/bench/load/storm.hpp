#pragma once

#include "proto-tests/bench/load/command.hpp"
#include "proto-tests/bench/load/fleet.hpp"
#include "proto-tests/bench/load/tally.hpp"

namespace holdfast::bench {

/// Every phone connects before any is served, and then tries until it is registered or the time limit has passed.
/// The tallies are "connects" and "phones", both timed from the start of the storm, and "attempts".
Tallies storm(Fleet& fleet, const Command& command);

}  // namespace holdfast::bench
