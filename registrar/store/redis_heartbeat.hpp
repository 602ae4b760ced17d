#pragma once

#include <optional>
#include <string>
#include <utility>

#include "common/base/timers.hpp"
#include "registrar/location/store.hpp"
#include "registrar/store/health.hpp"
#include "registrar/store/record.hpp"
#include "registrar/store/redis_link.hpp"
#include "registrar/store/shared_keys.hpp"

namespace holdfast::store {

/// Keeps a registrar in step with Redis, several times a second: its clock, the signing keys, the counts, the bindings
/// that ran out, and whether it takes writes.
class RedisHeartbeat {
public:
    RedisHeartbeat(Timers& timers, RedisLink& link, Health& health, SharedKeys keys);

    // When the link comes up, and when it goes down.
    void start();
    void stop(const std::string& reason);

    /// Whether the link is up, the clock is known and the keys are shared. If not, there is a fault.
    bool is_in_step() const { return has_clock_ && keys_.were_agreed(); }
    StoreClock clock() const { return clock_; }
    std::size_t aors() const { return aors_; }
    std::size_t bindings() const { return bindings_; }

    void publish_keys(const crypto::KeyRing& keys);
    void on_expired(location::Store::OnExpired listener) { on_expired_ = std::move(listener); }
    /// Takes in a change of our own ahead of the next census, which will no longer find the `expired` bindings.
    void note_swap(const std::string& aor, const location::Bindings& expired, std::size_t before, std::size_t after);

private:
    void beat();
    bool passed(const Reply& reply);
    void on_census(const Reply& reply, Instant asked_at);
    void set_clock(StoredTime time, Instant asked_at);
    void report_expired(const std::string& aor, const location::Bindings& bindings, StoredTime until) const;
    void on_keys(const Reply& reply);
    void end_beat();

    Timers& timers_;
    RedisLink& link_;
    Health& health_;
    SharedKeys keys_;
    location::Store::OnExpired on_expired_;

    Instant connected_at_{};
    StoreClock clock_;
    bool has_clock_ = false;       ///< read on this connection; another master has another
    StoredTime reported_until_{};  ///< the listener has heard of all that expired up to here
    std::size_t aors_ = 0;
    std::size_t bindings_ = 0;

    std::optional<std::string> fault_;  ///< the first that this beat has met
    Duration pause_{};                  ///< before the next beat
    Timer timer_;
};

}  // namespace holdfast::store
