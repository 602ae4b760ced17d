#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/base/loop.hpp"
#include "common/base/metrics.hpp"
#include "common/base/result.hpp"

namespace holdfast::http {

/// A source of metrics beside the protocol logic, such as a worker's network or the log.
struct Collector {
    Mailbox* mailbox = nullptr;  ///< the loop on which it must run; null if any thread will do
    std::function<void(Metrics&)> collect;
};

/// What a main program gives to the routes that edge and registrar share. The functions are called on the server's
/// thread, and must not block.
struct Program {
    std::string version;
    Log* log = nullptr;  ///< hears of every change made over HTTP
    /// Starts a drain, as the first SIGTERM does. A second call changes nothing.
    std::function<void()> drain;
    /// Makes, stores and uses a new signing key, then calls `done` once, on any thread.
    std::function<void(std::function<void(Result<>)> done)> rotate_keys;
    std::vector<Collector> collectors;
};

}  // namespace holdfast::http
