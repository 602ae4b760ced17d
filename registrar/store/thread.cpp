#include "registrar/store/thread.hpp"

#include <condition_variable>
#include <csignal>
#include <memory>
#include <mutex>
#include <system_error>
#include <utility>

#include <pthread.h>

namespace holdfast::store {

std::jthread start_thread(const char* name, std::function<void(const std::stop_token&)> body) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    std::jthread thread{std::move(body)};
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    pthread_setname_np(thread.native_handle(), name);
    return thread;
}

void pause_thread(const std::stop_token& stop, Duration duration) {
    std::mutex mutex;
    std::unique_lock lock{mutex};
    std::condition_variable_any{}.wait_for(lock, stop, duration, [] { return false; });
}

bool call_unless_stopped(const std::stop_token& stop, std::function<void()> call) {
    struct Progress {
        std::mutex mutex;
        std::condition_variable_any changed;
        bool has_ended = false;
    };
    const auto progress = std::make_shared<Progress>();
    try {
        std::thread{[progress, call = std::move(call)] {
            call();
            const std::lock_guard lock{progress->mutex};
            progress->has_ended = true;
            progress->changed.notify_one();
        }}.detach();
    } catch (const std::system_error&) {
        return false;  // no thread to be had
    }
    std::unique_lock lock{progress->mutex};
    return progress->changed.wait(lock, stop, [&] { return progress->has_ended; });
}

}  // namespace holdfast::store
