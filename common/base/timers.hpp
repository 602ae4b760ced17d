#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "common/base/time.hpp"

namespace holdfast {

class Timer;

/// One event loop's time and its deadline queue. It reads no clock: the loop, or a simulator, sets the time.
class Timers {
public:
    Timers() = default;
    Timers(const Timers&) = delete;
    Timers& operator=(const Timers&) = delete;

    Instant now() const { return now_; }
    WallTime wall_time() const { return wall_time_; }
    /// How long the input that is being handled has waited for the loop. Zero while the loop keeps up.
    Duration input_wait() const { return input_wait_; }

    /// Runs `task` later in this turn of the loop, in order: the way to answer without re-entering the caller.
    void defer(std::function<void()> task) { deferred_.push_back(std::move(task)); }

    // For the loop.
    void set_time(Instant now, WallTime wall_time);
    void set_input_wait(Duration wait) { input_wait_ = wait; }
    /// Runs deferred tasks and due timers, in order of deadline and then of starting, until none is left.
    void run_due();
    std::optional<Instant> next_deadline() const;
    std::size_t running() const { return heap_.size(); }

private:
    friend class Timer;
    struct Entry {
        Instant deadline;
        std::uint64_t order;
        Timer* timer;

        bool precedes(const Entry& other) const {
            return deadline != other.deadline ? deadline < other.deadline : order < other.order;
        }
    };

    void insert(Timer& timer, Instant deadline);
    void remove(Timer& timer);
    void settle(std::size_t hole, Entry entry);
    void place(std::size_t position, Entry entry);
    void run_deferred();

    Instant now_{};
    WallTime wall_time_{};
    Duration input_wait_{};
    std::uint64_t started_ = 0;
    std::vector<Entry> heap_;
    std::vector<std::function<void()>> deferred_;
    std::vector<std::function<void()>> running_deferred_;
};

/// A stored deadline. Destroying it stops it, and its callback may destroy it.
class Timer {
public:
    Timer(Timers& timers, std::function<void()> on_due) : timers_(timers), on_due_(std::move(on_due)) {}
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer() { stop(); }

    void start(Duration delay) { start_at(timers_.now() + delay); }
    void start_at(Instant deadline) {
        stop();
        timers_.insert(*this, deadline);
    }
    void stop() {
        if (is_running()) timers_.remove(*this);
    }
    bool is_running() const { return position_ != stopped; }

private:
    friend class Timers;
    static constexpr std::size_t stopped = SIZE_MAX;

    Timers& timers_;
    std::function<void()> on_due_;
    std::size_t position_ = stopped;
};

}  // namespace holdfast
