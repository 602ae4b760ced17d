#pragma once

#include <chrono>

namespace holdfast {

using namespace std::chrono_literals;

using Duration = std::chrono::microseconds;
using Seconds = std::chrono::seconds;
/// A point on a clock that never jumps. Every deadline and expiry is one; it means nothing outside this process.
using Instant = std::chrono::time_point<std::chrono::steady_clock, Duration>;
/// A point on the calendar, for people and for other processes.
using WallTime = std::chrono::time_point<std::chrono::system_clock, Duration>;

/// Rounded up, so that what has not yet expired never shows 0.
inline Seconds::rep whole_seconds(Duration duration) { return std::chrono::ceil<Seconds>(duration).count(); }

}  // namespace holdfast
