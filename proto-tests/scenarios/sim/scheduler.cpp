#include "proto-tests/scenarios/sim/scheduler.hpp"

#include <algorithm>
#include <utility>

#include "common/base/text.hpp"

namespace holdfast::test::sim {
namespace {

constexpr Duration calendar_lead = Seconds{1'800'000'000};
constexpr Duration quiet_enough = 20ms;
constexpr Duration longest_settling = 200ms;

}  // namespace

bool Scheduler::run_until(const std::function<bool()>& is_done, Duration timeout) {
    boot();
    const Instant deadline = now_ + timeout;
    while (!is_done()) {
        if (step(deadline)) continue;
        set_time(deadline);
        return false;
    }
    return true;
}

void Scheduler::run_for(Duration duration) {
    run_until([] { return false; }, duration);
}

void Scheduler::settle() {
    boot();
    const Instant latest = now_ + longest_settling;
    while (step(std::min(now_ + quiet_enough, latest))) continue;
}

void Scheduler::boot() {
    if (has_booted()) return;
    for (const Task& task : std::exchange(boots_, {})) task();
    settle();
}

bool Scheduler::step(Instant deadline) {
    Instant earliest = tasks_.empty() ? Instant::max() : tasks_.begin()->first;
    EventLoop* next = nullptr;
    for (EventLoop* loop : loops_) {
        const auto due = loop->next_deadline();
        if (!due || *due > earliest || (*due == earliest && next != nullptr)) continue;
        earliest = *due;
        next = loop;
    }
    if (earliest > deadline) return false;
    set_time(earliest);
    if (next != nullptr) {
        next->run_one();
    } else {
        tasks_.extract(tasks_.begin()).mapped()();
    }
    return true;
}

void Scheduler::set_time(Instant now) {
    if (now <= now_) return;
    now_ = now;
    for (EventLoop* loop : loops_) loop->timers.set_time(now, WallTime{now.time_since_epoch() + calendar_lead});
}

EventLoop::EventLoop(Scheduler& scheduler, std::vector<std::string>& log)
    : scheduler_(scheduler), log_(log), random_(scheduler.seeds()) {
    timers.set_time(scheduler.now(), WallTime{scheduler.now().time_since_epoch() + calendar_lead});
    scheduler_.loops_.push_back(this);
}

EventLoop::~EventLoop() { std::erase(scheduler_.loops_, this); }

void EventLoop::write(Level /*level*/, std::string_view event, std::span<const LogField> fields) {
    std::string& line = log_.emplace_back(event);
    for (const LogField& field : fields) line += concat(" ", field.key, "=", field.value);
}

std::optional<Instant> EventLoop::next_deadline() const {
    if (is_frozen) return std::nullopt;
    return inbox_.empty() ? timers.next_deadline() : timers.now();
}

/// Like the real loop, one that thaws reads what has arrived before it looks at its timers.
void EventLoop::run_one() {
    if (!inbox_.empty()) {
        const Task task = std::move(inbox_.front());
        inbox_.pop_front();
        task();
    }
    if (inbox_.empty()) timers.run_due();
}

}  // namespace holdfast::test::sim
