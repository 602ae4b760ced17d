#pragma once

#include <cstdint>
#include <deque>

#include "common/base/metrics.hpp"
#include "common/base/timers.hpp"

namespace holdfast::routing {

/// Says when a registrar should shed REGISTERs, so that calls still get through: when its loop is late for timers or
/// for input, or its store answers late.
class LoadMeter {
public:
    enum class Verdict : std::uint8_t {
        admit,
        admit_if_proved,  ///< one with right credentials is half done, but any other is shed, not challenged
        shed,
    };

    /// The store gets twice `max_lag`, since a disk may stall for a moment.
    LoadMeter(Timers& timers, Duration max_lag);

    /// `is_refresh`: the REGISTER's flow has a registration.
    Verdict judge(bool is_refresh, bool has_credentials);
    void on_proof_failed() { ++shed_for_loop_; }
    void on_store_asked() { asked_at_.push_back(timers_.now()); }
    void on_store_answered() { asked_at_.pop_front(); }

    void collect(Metrics& metrics) const;

private:
    void on_sample();

    Timers& timers_;
    Duration max_lag_;
    Timer sampler_;  ///< runs only while REGISTERs arrive
    Instant sample_due_at_{};
    unsigned late_samples_ = 0;  ///< in a row
    Duration refresh_budget_{};  ///< what is left of it until the next sample
    std::deque<Instant> asked_at_;
    std::uint64_t shed_for_loop_ = 0;
    std::uint64_t shed_for_store_ = 0;
};

}  // namespace holdfast::routing
