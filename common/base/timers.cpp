#include "common/base/timers.hpp"

#include <algorithm>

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

/// Moves the hole up or down the heap to where `entry` belongs. Each step writes to a timer, which is seldom in the
/// cache, so the heap is kept shallow.
void Timers::settle(std::size_t hole, Entry entry) {
    constexpr std::size_t children = 4;
    while (hole > 0 && entry.precedes(heap_[(hole - 1) / children])) {
        place(hole, heap_[(hole - 1) / children]);
        hole = (hole - 1) / children;
    }
    for (std::size_t first = children * hole + 1; first < heap_.size(); first = children * hole + 1) {
        std::size_t child = first;
        for (std::size_t other = first + 1; other < std::min(first + children, heap_.size()); ++other) {
            if (heap_[other].precedes(heap_[child])) child = other;
        }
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
