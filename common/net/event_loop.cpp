#include "common/net/event_loop.hpp"

#include <algorithm>
#include <thread>
#include <utility>

namespace holdfast::net {
namespace {

/// A timer that is this late shows that the process did not run.
constexpr Duration sign_of_stall = 20ms;
constexpr Duration max_catch_up = 500ms;
constexpr Duration pause_for_full_mailbox = 1ms;

template <typename Clock>
auto read_clock() {
    return std::chrono::time_point_cast<Duration>(Clock::now());
}

Instant steady_now() { return read_clock<Instant::clock>(); }

}  // namespace

EventLoop::EventLoop() : behind_since_(steady_now()) { timers_.set_time(behind_since_, read_clock<WallTime::clock>()); }

void EventLoop::run(const std::function<void()>& write) {
    LoopMailbox::Outbox outbox;
    while (true) {
        begin_turn();
        outbox.is_ahead() ? take_only_posts() : take_input();
        if (may_run_timers()) {
            timers_.run_due();
            catch_up_until_ = {};
        }
        write();
        outbox.send();
        lags_.observe(lag());
        if (is_stopping_) return;

        const auto deadline = timers_.next_deadline();
        has_slept_ = !has_backlog_ && !outbox.is_ahead() && (!deadline || *deadline > timers_.now());
        if (has_slept_) reactor_.find_ready(deadline ? std::optional{*deadline - steady_now()} : std::nullopt);
    }
}

void EventLoop::stop() {
    mailbox_.post([this] { is_stopping_ = true; });
}

void EventLoop::begin_turn() {
    const Instant now = steady_now();
    const Instant first_due = std::min(timers_.next_deadline().value_or(now), now);
    timers_.set_time(now, read_clock<WallTime::clock>());
    if (!std::exchange(has_backlog_, false)) behind_since_ = first_due;
    wants_wait_sample_ = now - behind_since_ > sign_of_stall;
    if (!wants_wait_sample_) timers_.set_input_wait({});
    if (now - first_due > sign_of_stall && catch_up_until_ == Instant{}) catch_up_until_ = now + max_catch_up;
}

/// What the sleep found may be old, if the process has stalled since. That matters only to timers.
void EventLoop::take_input() {
    if (!has_slept_ || timers_.next_deadline().value_or(Instant::max()) <= timers_.now()) reactor_.find_ready(0s);
    if (!reactor_.handle_ready()) note_backlog();
    intake_.empty();
}

/// Input waits in the kernel while another loop is behind with what this one gave it. Posts are still taken, or two
/// loops could wait for each other.
void EventLoop::take_only_posts() {
    mailbox_.run_tasks();
    note_backlog();
    std::this_thread::sleep_for(pause_for_full_mailbox);
}

/// After a stall the timers wait for the input that came meanwhile, or our own silence would look like the peers'.
bool EventLoop::may_run_timers() const { return !has_backlog_ || is_stopping_ || timers_.now() >= catch_up_until_; }

/// Input may be older than our lag, if we had stopped reading its sender on purpose.
void EventLoop::sample_wait(const Descriptor& socket) {
    if (std::exchange(wants_wait_sample_, false)) timers_.set_input_wait(std::min(time_since_input(socket), lag()));
}

Duration EventLoop::lag() const { return steady_now() - behind_since_; }

}  // namespace holdfast::net
