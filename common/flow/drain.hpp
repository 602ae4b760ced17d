#pragma once

#include <functional>

#include "common/flow/flow_table.hpp"

namespace holdfast::flow {

/// Closes one worker's public flows at an even pace, so that their phones do not all register elsewhere at once.
/// Flows in a call go last, and one with a pending transaction waits for it, until the time is up.
class Drain {
public:
    /// `is_finished` says whether the node has no other work left, and `done` is called once.
    Drain(Timers& timers, FlowTable& flows, const transaction::Transactions& transactions, Duration time,
          std::function<bool()> is_finished, std::function<void()> done);

private:
    void step();
    void close_what_is_due(Duration elapsed);

    Timers& timers_;
    FlowTable& flows_;
    const transaction::Transactions& transactions_;
    Instant started_at_;
    Duration time_;
    std::size_t flows_at_start_;
    std::function<bool()> is_finished_;
    std::function<void()> done_;
    Timer timer_;
};

}  // namespace holdfast::flow
