#pragma once

#include "common/base/timers.hpp"

namespace holdfast::test {

/// Moves the time on, and runs each timer at its own deadline.
inline void pass_time(Timers& timers, Duration time) {
    const Instant end = timers.now() + time;
    for (auto next = timers.next_deadline(); next && *next <= end; next = timers.next_deadline()) {
        timers.set_time(*next, {});
        timers.run_due();
    }
    timers.set_time(end, {});
}

}  // namespace holdfast::test
