#pragma once

#include <functional>

#include "common/base/log.hpp"
#include "common/base/random.hpp"
#include "common/base/timers.hpp"

namespace holdfast {

/// The one way into an event loop from another thread.
class Mailbox {
public:
    virtual ~Mailbox() = default;
    /// Runs `task` on the loop, later. Tasks from one thread keep their order.
    virtual void post(std::function<void()> task) = 0;
};

/// What the event loop, real or simulated, gives to the logic that runs on it.
struct Loop {
    Timers& timers;
    Random& random;
    Log& log;
    Mailbox& mailbox;
};

}  // namespace holdfast
