#include "proto-tests/wire/harness/eventually.hpp"

#include <algorithm>
#include <thread>

namespace holdfast::test {

Instant real_now() { return std::chrono::time_point_cast<Duration>(std::chrono::steady_clock::now()); }

bool eventually(const std::function<bool()>& condition, Duration timeout) {
    const Instant deadline = real_now() + timeout;
    for (Duration pause = 2ms; !condition(); pause = std::min<Duration>(pause * 2, 50ms)) {
        if (real_now() >= deadline) return false;
        std::this_thread::sleep_for(pause);
    }
    return true;
}

}  // namespace holdfast::test
