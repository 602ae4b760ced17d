#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "common/base/result.hpp"
#include "common/base/time.hpp"

namespace holdfast::app {

/// Makes SIGHUP, SIGINT and SIGTERM wait for a Supervisor, in this thread and in those that it starts.
void hold_signals();
/// Gives them their usual effect again.
void release_signals();

/// The life of a process:
///
///                 SIGHUP                  SIGTERM   SIGINT
///     starting    a reload once serving   stop      stop
///     serving     reload                  drain     stop
///     draining    reload                  stop      stop
///
/// The main thread does all that may wait for a disk: the start, reloads, and what is posted here. Signals have a
/// thread of their own, which ends the process if the main thread has not done so soon after a stop.
class Supervisor {
public:
    struct Hooks {
        std::function<void()> reload;  ///< on the main thread; signals during one reload make just one more
        std::function<void()> drain;   ///< once, on any thread; it must neither block nor call the supervisor
        std::function<void()> tick;    ///< each second, under the same rules
    };

    /// Needs hold_signals() to have come before every thread.
    Supervisor();
    ~Supervisor();

    /// Unless a stop came first, calls `start` and then runs reloads and posted tasks until one comes.
    Result<> serve(Hooks hooks, const std::function<Result<>()>& start);

    // For any thread.
    void post(std::function<void()> task);
    void drain();
    void stop();

private:
    using Clock = std::chrono::steady_clock;

    void watch_signals();
    void on_signal(int number);
    void begin_drain();
    void begin_stop();
    std::function<void()> next_task();

    std::mutex mutex_;
    std::condition_variable woken_;
    std::optional<Hooks> hooks_;  ///< while serving or draining
    std::deque<std::function<void()>> tasks_;
    bool wants_reload_ = false;
    bool is_draining_ = false;
    bool had_sigterm_ = false;
    bool is_finished_ = false;
    std::optional<Clock::time_point> stopped_at_;
    std::thread signal_thread_;
};

}  // namespace holdfast::app
