#include "registrar/routing/load_meter.hpp"

#include <algorithm>

namespace holdfast::routing {
namespace {

constexpr Duration sample_interval = 10ms;
/// One late turn is a pause, such as a reload or a migration, and no overload.
constexpr unsigned late_samples_to_shed = 2;
/// A late loop still takes one refresh for each such span of time. That is enough for a million phones,
/// and too little to be what keeps the loop late.
constexpr Duration refresh_allowance = 250us;

}  // namespace

LoadMeter::LoadMeter(Timers& timers, Duration max_lag)
    : timers_(timers), max_lag_(max_lag), sampler_(timers, [this] { on_sample(); }) {}

LoadMeter::Verdict LoadMeter::judge(bool is_refresh, bool has_credentials) {
    const Instant now = timers_.now();
    if (!sampler_.is_running()) {
        sample_due_at_ = now + sample_interval;
        sampler_.start_at(sample_due_at_);
    }
    if (!asked_at_.empty() && now - asked_at_.front() > 2 * max_lag_) {
        ++shed_for_store_;
        return Verdict::shed;
    }
    if (late_samples_ < late_samples_to_shed) return Verdict::admit;
    if (is_refresh && refresh_budget_ > 0s) {
        refresh_budget_ -= refresh_allowance;
        return Verdict::admit;
    }
    if (has_credentials) return Verdict::admit_if_proved;
    ++shed_for_loop_;
    return Verdict::shed;
}

void LoadMeter::on_sample() {
    if (timers_.now() - sample_due_at_ <= max_lag_ && timers_.input_wait() <= max_lag_) {
        late_samples_ = 0;
        return;
    }
    ++late_samples_;
    refresh_budget_ = std::min(timers_.now() - sample_due_at_ + sample_interval, max_lag_);
    sample_due_at_ = timers_.now() + sample_interval;
    sampler_.start_at(sample_due_at_);
}

void LoadMeter::collect(Metrics& metrics) const {
    metrics.refusals("loop_lag", shed_for_loop_);
    metrics.refusals("store_lag", shed_for_store_);
}

}  // namespace holdfast::routing
