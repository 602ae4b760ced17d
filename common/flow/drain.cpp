#include "common/flow/drain.hpp"

#include <algorithm>

namespace holdfast::flow {
namespace {

constexpr Duration drain_step = 50ms;
/// Between a challenge and its answer, or a 200 and its ACK, a flow has no transaction and is still at work.
constexpr Duration quiet_time = 500ms;
/// After the last flow, for the responses and notices that closing it caused.
constexpr Duration overtime = 1s;

}  // namespace

Drain::Drain(Timers& timers, FlowTable& flows, const transaction::Transactions& transactions, Duration time,
             std::function<bool()> is_finished, std::function<void()> done)
    : timers_(timers),
      flows_(flows),
      transactions_(transactions),
      started_at_(timers.now()),
      time_(time),
      flows_at_start_(flows.all().size()),
      is_finished_(std::move(is_finished)),
      done_(std::move(done)),
      timer_(timers, [this] { step(); }) {
    timer_.start(drain_step);
}

void Drain::step() {
    const Duration elapsed = timers_.now() - started_at_;
    const std::size_t open = flows_.all().size();
    if (elapsed >= time_ + overtime || (open == 0 && !transactions_.has_pending_requests() && is_finished_())) {
        return done_();
    }
    if (elapsed >= time_) {
        close_some(open, true);
    } else {
        const auto due =
            flows_at_start_ * static_cast<std::size_t>(elapsed.count()) / static_cast<std::size_t>(time_.count());
        if (open + due > flows_at_start_) close_some(open + due - flows_at_start_, false);
    }
    timer_.start(drain_step);
}

void Drain::close_some(std::size_t count, bool is_time_up) {
    const bool are_all_in_calls =
        std::ranges::all_of(flows_.all(), [](const auto& entry) { return entry.second.is_in_call(); });
    for (const auto& [id, state] : flows_.all()) {
        const bool is_at_work = transactions_.is_busy(state.flow) || timers_.now() < state.heard_at + quiet_time;
        if (!is_time_up && (is_at_work || (state.is_in_call() && !are_all_in_calls))) continue;
        flows_.close(id, CloseReason::drain);
        if (--count == 0) break;
    }
}

}  // namespace holdfast::flow
