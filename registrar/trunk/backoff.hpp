#pragma once

#include <algorithm>

#include "common/base/random.hpp"

namespace holdfast::trunk {

/// RFC 5626 §4.5: the wait after so many failures in a row. A trunk has one flow, so the base time is the one for
/// "all flows have failed".
inline Duration backoff(unsigned failures, Random& random) {
    constexpr Duration base_time = 30s;
    constexpr Duration max_time = 1800s;
    if (failures == 0) return {};
    const Duration longest = std::min(max_time, base_time * (1 << std::min(failures, 16U)));
    return random.between(longest / 2, longest);
}

}  // namespace holdfast::trunk
