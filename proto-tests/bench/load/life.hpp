#pragma once

#include "proto-tests/bench/load/command.hpp"
#include "proto-tests/bench/load/fleet.hpp"
#include "proto-tests/bench/load/tally.hpp"

namespace holdfast::bench {

/// The phones do several things side by side, each at the command's rate for it, however slowly the servers answer.
/// Each operation takes the next phone that is free, and is timed from its real start: the generator's own lag lowers
/// the counts and is charged to no server.
Tallies live(Fleet& fleet, const Command& command);

}  // namespace holdfast::bench
