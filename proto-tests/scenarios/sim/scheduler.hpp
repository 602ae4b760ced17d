#pragma once

#include <deque>
#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "common/base/loop.hpp"

namespace holdfast::test::sim {

using Task = std::function<void()>;

class EventLoop;

/// Virtual time: it jumps to the next thing that any loop has to do. Time passes only while a test waits.
class Scheduler {
public:
    Instant now() const { return now_; }
    void after(Duration delay, Task task) { at(now_ + delay, std::move(task)); }
    void at(Instant time, Task task) { tasks_.emplace(time, std::move(task)); }

    /// Whether `is_done` came true in time.
    bool run_until(const std::function<bool()>& is_done, Duration timeout);
    void run_for(Duration duration);
    /// Runs until all that was sent has had its immediate effects, which takes some hundredths of a second.
    void settle();

    /// Nodes boot only when they are first needed, so that a test can change their settings until then.
    void boot_later(Task boot) { boots_.push_back(std::move(boot)); }
    void boot();
    bool has_booted() const { return boots_.empty(); }

    /// The source of every loop's seed.
    std::mt19937_64 seeds;

private:
    friend class EventLoop;

    /// Does the next thing that is due by `deadline`; false if there is none.
    bool step(Instant deadline);
    void set_time(Instant now);

    Instant now_{1h};
    std::multimap<Instant, Task> tasks_;
    std::vector<EventLoop*> loops_;
    std::vector<Task> boots_;
};

/// What one thread is to the programs. Tasks that have not run go with it.
class EventLoop final : public Mailbox, public Random, private Log {
public:
    /// Each event is added to `log` as `event key=value ...`.
    EventLoop(Scheduler& scheduler, std::vector<std::string>& log);
    ~EventLoop() override;

    Loop services() { return {timers, *this, *this, *this}; }
    void post(Task task) override { inbox_.push_back(std::move(task)); }
    std::uint64_t next() override { return random_(); }

    Timers timers;
    bool is_frozen = false;

private:
    friend class Scheduler;

    void write(Level level, std::string_view event, std::span<const LogField> fields) override;
    std::optional<Instant> next_deadline() const;
    void run_one();

    Scheduler& scheduler_;
    std::vector<std::string>& log_;
    std::mt19937_64 random_;
    std::deque<Task> inbox_;
};

}  // namespace holdfast::test::sim
