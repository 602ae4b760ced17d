#include "common/app/supervisor.hpp"

#include <csignal>
#include <cstdlib>
#include <utility>

#include <pthread.h>

namespace holdfast::app {
namespace {

/// Every file is written so that it survives a crash, and so nothing is lost by not waiting longer.
constexpr auto longest_stop = 2s;

sigset_t handled_signals() {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int number : {SIGHUP, SIGINT, SIGTERM}) sigaddset(&signals, number);
    return signals;
}

}  // namespace

void hold_signals() {
    const sigset_t signals = handled_signals();
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

void release_signals() {
    const sigset_t signals = handled_signals();
    pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
}

Supervisor::Supervisor() : signal_thread_([this] { watch_signals(); }) {
    // A log reader that has gone, and a file at its size limit, are failed writes like any other.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
}

Supervisor::~Supervisor() {
    {
        const std::lock_guard lock(mutex_);
        is_finished_ = true;
        pthread_kill(signal_thread_.native_handle(), SIGHUP);
    }
    signal_thread_.join();
}

Result<> Supervisor::serve(Hooks hooks, const std::function<Result<>()>& start) {
    {
        const std::lock_guard lock(mutex_);
        if (stopped_at_) return {};
        hooks_ = std::move(hooks);
    }
    if (auto started = start(); !started) {
        const std::lock_guard lock(mutex_);
        hooks_.reset();
        return started;
    }
    while (const auto task = next_task()) task();
    return {};
}

void Supervisor::post(std::function<void()> task) {
    const std::lock_guard lock(mutex_);
    if (stopped_at_) return;
    tasks_.push_back(std::move(task));
    woken_.notify_one();
}

void Supervisor::drain() {
    const std::lock_guard lock(mutex_);
    begin_drain();
}

void Supervisor::stop() {
    const std::lock_guard lock(mutex_);
    begin_stop();
}

void Supervisor::watch_signals() {
    const sigset_t signals = handled_signals();
    for (auto next_tick = Clock::now() + 1s;;) {
        const timespec a_second{1, 0};
        const int number = sigtimedwait(&signals, nullptr, &a_second);
        const std::lock_guard lock(mutex_);
        if (is_finished_) return;
        on_signal(number);

        const auto now = Clock::now();
        if (stopped_at_ && now - *stopped_at_ >= longest_stop) std::_Exit(EXIT_SUCCESS);
        if (!hooks_ || now < next_tick) continue;
        hooks_->tick();
        next_tick = now + 1s;
    }
}

void Supervisor::on_signal(int number) {
    switch (number) {
        case SIGHUP: wants_reload_ = true; return woken_.notify_one();
        case SIGTERM: return std::exchange(had_sigterm_, true) ? begin_stop() : begin_drain();
        case SIGINT: return begin_stop();
        default: return;
    }
}

void Supervisor::begin_drain() {
    if (!hooks_) return begin_stop();
    if (!std::exchange(is_draining_, true)) hooks_->drain();
}

void Supervisor::begin_stop() {
    if (!stopped_at_) stopped_at_ = Clock::now();
    hooks_.reset();
    woken_.notify_one();
}

std::function<void()> Supervisor::next_task() {
    std::unique_lock lock(mutex_);
    woken_.wait(lock, [this] { return stopped_at_ || wants_reload_ || !tasks_.empty(); });
    if (stopped_at_) {
        const auto abandoned = std::exchange(tasks_, {});  // what they hold is freed outside the lock
        lock.unlock();
        return nullptr;
    }
    if (tasks_.empty()) {
        wants_reload_ = false;
        return hooks_->reload;
    }
    auto task = std::move(tasks_.front());
    tasks_.pop_front();
    return task;
}

}  // namespace holdfast::app
