#include "registrar/store/redis_heartbeat.hpp"

#include <algorithm>

#include "registrar/store/redis_schema.hpp"

namespace holdfast::store {
namespace {

constexpr Duration beat_interval = 250ms;
constexpr Duration catch_up_interval = 5ms;
/// A newcomer that finds no keys waits this long, so that running registrars can put back those that Redis lost.
constexpr Duration newcomers_wait = 2 * beat_interval;
/// An error up to this is left, so that a binding's times read the same from one look-up to the next.
constexpr Duration clock_tolerance = 50ms;

}  // namespace

RedisHeartbeat::RedisHeartbeat(Timers& timers, RedisLink& link, Health& health, SharedKeys keys)
    : timers_(timers), link_(link), health_(health), keys_(std::move(keys)), timer_(timers, [this] { beat(); }) {}

void RedisHeartbeat::start() {
    connected_at_ = timers_.now();
    beat();
}

void RedisHeartbeat::stop(const std::string& reason) {
    has_clock_ = false;
    timer_.stop();
    health_.set_fault(reason);
}

void RedisHeartbeat::publish_keys(const crypto::KeyRing& keys) {
    keys_.rotate_to(keys);
    if (timer_.is_running()) timer_.start(0us);
}

void RedisHeartbeat::note_swap(const std::string& aor, const location::Bindings& expired, std::size_t before,
                               std::size_t after) {
    const auto adjust = [](std::size_t& count, std::size_t less, std::size_t more) {
        count = count - std::min(count, less) + more;
    };
    adjust(bindings_, before, after);
    adjust(aors_, before > 0 ? 1 : 0, after > 0 ? 1 : 0);
    report_expired(aor, expired, StoredTime::max());
}

void RedisHeartbeat::beat() {
    fault_.reset();
    pause_ = beat_interval;
    // The offer is at once the first registrar's claim, the repair after Redis lost the keys, and a trial write.
    if (keys_.were_agreed() || timers_.now() - connected_at_ >= newcomers_wait) {
        link_.send(offer_keys(keys_.own().to_text()), [this](const Reply& reply) { passed(reply); });
    }
    link_.send(take_census(reported_until_), [this, now = timers_.now()](const Reply& reply) {
        if (passed(reply)) on_census(reply, now);
    });
    link_.send(read_keys(), [this](const Reply& reply) {
        if (reply.kind == Reply::Kind::lost) return;
        if (passed(reply)) on_keys(reply);
        end_beat();
    });
}

bool RedisHeartbeat::passed(const Reply& reply) {
    if (reply.failed() && !fault_) fault_ = reply.failure();
    return !reply.failed();
}

void RedisHeartbeat::on_census(const Reply& reply, Instant asked_at) {
    const Census census{reply};
    set_clock(census.time, asked_at);
    aors_ = census.aors;
    bindings_ = census.bindings;
    for (const Reply& item : census.expired) {
        const auto bindings = decode_record(item[1].text, clock_);
        if (bindings) report_expired(item[0].text, *bindings, census.expired_until);
    }
    reported_until_ = census.expired_until;
    if (census.expired_until < census.time) pause_ = catch_up_interval;
}

/// Redis read its clock at some moment between the question and the answer.
void RedisHeartbeat::set_clock(StoredTime time, Instant asked_at) {
    const Instant now = timers_.now();
    const Instant read_at = clock_.instant(time);
    if (read_at < asked_at - clock_tolerance || read_at > now + clock_tolerance) {
        clock_ = StoreClock::reading(time, asked_at + (now - asked_at) / 2);
    }
    has_clock_ = true;
}

void RedisHeartbeat::report_expired(const std::string& aor, const location::Bindings& bindings,
                                    StoredTime until) const {
    if (!on_expired_) return;
    for (const location::Binding& binding : bindings) {
        const StoredTime expiry = clock_.stored(binding.expires_at);
        if (expiry > reported_until_ && expiry <= until) on_expired_(aor, binding);
    }
}

void RedisHeartbeat::on_keys(const Reply& reply) {
    if (reply.text.empty()) return;  // a later offer will fill the gap
    const auto verdict = keys_.compare(reply.text);
    if (!verdict && !fault_) fault_ = verdict.error().message;
    if (verdict && *verdict == SharedKeys::Verdict::replace_shared) {
        link_.send(swap_keys(reply.text, keys_.own().to_text()), [](const Reply&) {});  // the next beat sees the result
    }
}

void RedisHeartbeat::end_beat() {
    if (fault_) {
        health_.set_fault(*fault_);
    } else if (is_in_step()) {
        health_.clear_fault();
    }
    timer_.start(pause_);
}

}  // namespace holdfast::store
