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
    close_what_is_due(elapsed);
    timer_.start(drain_step);
}

/// The time is cut into one slot for each flow. A flow closes as its slot begins, or if it is in a call as it ends.
void Drain::close_what_is_due(Duration elapsed) {
    const auto& all = flows_.all();
    const bool is_time_up = elapsed >= time_;
    const bool are_all_in_calls =
        std::ranges::all_of(all, [](const auto& entry) { return entry.second.dialogs.has_call(); });
    std::size_t may_stay = 0;
    if (!is_time_up) {
        const auto slots_ended =
            static_cast<std::size_t>(elapsed * static_cast<Duration::rep>(flows_at_start_) / time_);
        may_stay = flows_at_start_ - std::min(flows_at_start_, slots_ended + (are_all_in_calls ? 0 : 1));
    }

    std::size_t open = all.size();
    for (auto each = all.begin(); each != all.end() && open > may_stay; ++each) {
        const FlowState& state = each->second;
        const bool is_at_work = transactions_.is_busy(state.flow) || timers_.now() < state.heard_at + quiet_time;
        if (!is_time_up && (is_at_work || (state.dialogs.has_call() && !are_all_in_calls))) continue;
        flows_.close(state.id, CloseReason::drain);
        --open;
    }
}

}  // namespace holdfast::flow
