#pragma once

#include <functional>
#include <vector>

#include "common/base/timers.hpp"

namespace holdfast::store {

/// Like Timers::defer, but tasks that have not run go with the queue, so they may refer to its owner.
class TaskQueue {
public:
    explicit TaskQueue(Timers& timers) : timer_(timers, [this] { run(); }) {}

    void add(std::function<void()> task) {
        waiting_.push_back(std::move(task));
        if (!timer_.is_running()) timer_.start(0us);
    }

private:
    void run() {
        running_.swap(waiting_);
        for (const auto& task : running_) task();
        running_.clear();
    }

    std::vector<std::function<void()>> waiting_;
    std::vector<std::function<void()>> running_;
    Timer timer_;
};

}  // namespace holdfast::store
