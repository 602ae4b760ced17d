#include "registrar/store/commit_pace.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace holdfast::store {
namespace {

constexpr Duration counting_period = 20ms;
// In changes a second. Each step above the ordinary rate puts a millisecond between commits: timers are no finer.
constexpr std::int64_t ordinary_rate = 3000;
constexpr std::int64_t rate_step = 1000;
constexpr Duration widest_spacing = 4ms;
/// A larger group would save little more.
constexpr std::size_t full_group = 64;

}  // namespace

void CommitPace::note_commit(Instant now, std::size_t changes) {
    last_commit_ = now;
    counted_changes_ += changes;
    if (now - counted_since_ < counting_period) return;
    const Duration period = now - std::exchange(counted_since_, now);
    const std::int64_t rate = static_cast<std::int64_t>(std::exchange(counted_changes_, 0)) * 1s / period;
    spacing_ = std::clamp<Duration>((rate - ordinary_rate) / rate_step * 1ms, 0ms, widest_spacing);
}

Instant CommitPace::next_commit(std::size_t changes) const {
    return changes < full_group ? last_commit_ + spacing_ : last_commit_;
}

}  // namespace holdfast::store
