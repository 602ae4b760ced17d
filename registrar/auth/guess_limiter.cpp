#include "registrar/auth/guess_limiter.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::auth {
namespace {

/// Never 0, which marks an empty entry.
std::uint32_t tag_of(std::uint64_t hash) { return static_cast<std::uint32_t>(hash >> 32U) | 1U; }

}  // namespace

GuessLimiter::GuessLimiter(const Timers& timers, Random& random, const GuessLimits& limits)
    : timers_(timers),
      limits_(limits),
      seed_(random.next()),
      records_(limits.max_records),
      known_flows_(limits.max_known_flows) {}

template <typename Visit>
void GuessLimiter::for_each_budget(const Guesser& guesser, Visit visit) const {
    if (limits_.free == 0) return;
    const Duration cost = limits_.interval;

    const std::uint64_t own = flow_and_user(guesser);
    if (guesser.has_own_nonce && known_flows_.find(own, [&](std::uint32_t tag) { return tag == tag_of(own); })) {
        visit(Budget{own, cost});
        return;
    }
    const std::uint64_t seed = stable_hash(guesser.has_own_nonce ? "proved" : "unproved", seed_);
    visit(Budget{stable_hash(guesser.aor, stable_hash(guesser.source.source_bytes(), seed)), cost});
    visit(Budget{stable_hash(guesser.flow, seed), cost / std::max(limits_.users_per_flow, 1U)});
}

bool GuessLimiter::allows(const Guesser& guesser) const {
    bool allowed = true;
    for_each_budget(guesser, [&](const Budget& budget) { allowed = allowed && !is_spent(budget); });
    return allowed;
}

void GuessLimiter::note_failure(const Guesser& guesser) {
    for_each_budget(guesser, [&](const Budget& budget) { spend(budget); });
}

void GuessLimiter::note_success(const Guesser& guesser) {
    const std::uint64_t own = flow_and_user(guesser);
    auto& set = known_flows_.set_for(own);
    auto* place = std::find(set.begin(), set.end() - 1, tag_of(own));
    if (*place != tag_of(own) && *place != 0) ++known_flows_evicted_;
    *place = tag_of(own);
    std::rotate(set.begin(), place, place + 1);
}

std::uint64_t GuessLimiter::flow_and_user(const Guesser& guesser) const {
    return stable_hash(guesser.aor, stable_hash(guesser.flow, seed_));
}

bool GuessLimiter::is_spent(const Budget& budget) const {
    const Record* record = records_.find(budget.key, [&](const Record& each) { return each.key == budget.key; });
    return record != nullptr && record->forgiven_at + budget.cost > timers_.now() + limits_.free * limits_.interval;
}

void GuessLimiter::spend(const Budget& budget) {
    auto& set = records_.set_for(budget.key);
    auto* record = std::ranges::find(set, budget.key, &Record::key);
    if (record == set.end()) {
        record = std::ranges::min_element(set, {}, &Record::forgiven_at);
        if (record->forgiven_at > timers_.now()) ++records_evicted_;
        *record = {.key = budget.key};
    }
    record->forgiven_at = std::max(record->forgiven_at, timers_.now()) + budget.cost;
}

void GuessLimiter::collect(Metrics& metrics) const {
    metrics.counter("auth_guess_records_evicted_total",
                    "Records of wrong passwords that were forgotten early because their table was full.",
                    records_evicted_);
    metrics.counter("auth_known_flows_evicted_total",
                    "Flows, open or closed, that lost their place in the table of those that have authenticated.",
                    known_flows_evicted_);
}

}  // namespace holdfast::auth
