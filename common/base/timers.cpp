#include "common/base/timers.hpp"

namespace holdfast {

void Timers::set_time(Instant now, WallTime wall_time) {
    now_ = now;
    wall_time_ = wall_time;
}

void Timers::run_due() {
    run_deferred();
    while (!heap_.empty() && heap_.front().deadline <= now_) {
        Timer& timer = *heap_.front().timer;
        remove(timer);
        const auto on_due = timer.on_due_;  // a copy, because the call may destroy the timer
        on_due();
        run_deferred();
    }
}

void Timers::run_deferred() {
    while (!deferred_.empty()) {
        running_deferred_.swap(deferred_);
        for (const auto& task : running_deferred_) task();
        running_deferred_.clear();
    }
}

std::optional<Instant> Timers::next_deadline() const {
    if (!deferred_.empty()) return now_;
    if (heap_.empty()) return std::nullopt;
    return heap_.front().deadline;
}

void Timers::insert(Timer& timer, Instant deadline) {
    heap_.emplace_back();
    settle(heap_.size() - 1, {deadline, started_++, &timer});
}

void Timers::remove(Timer& timer) {
    const std::size_t hole = timer.position_;
    timer.position_ = Timer::stopped;
    const Entry last = heap_.back();
    heap_.pop_back();
    if (hole < heap_.size()) settle(hole, last);
}

/// Moves the hole up or down the binary heap to where `entry` belongs.
void Timers::settle(std::size_t hole, Entry entry) {
    while (hole > 0 && entry.precedes(heap_[(hole - 1) / 2])) {
        place(hole, heap_[(hole - 1) / 2]);
        hole = (hole - 1) / 2;
    }
    for (std::size_t child = 2 * hole + 1; child < heap_.size(); child = 2 * hole + 1) {
        if (child + 1 < heap_.size() && heap_[child + 1].precedes(heap_[child])) ++child;
        if (!heap_[child].precedes(entry)) break;
        place(hole, heap_[child]);
        hole = child;
    }
    place(hole, entry);
}

void Timers::place(std::size_t position, Entry entry) {
    heap_[position] = entry;
    entry.timer->position_ = position;
}

}  // namespace holdfast
