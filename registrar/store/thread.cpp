#include "registrar/store/thread.hpp"

#include <condition_variable>
#include <csignal>
#include <mutex>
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

void ReturnPath::post(std::function<void()> task) const {
    mailbox_.post([alive = std::weak_ptr{alive_}, task = std::move(task)] {
        if (!alive.expired()) task();
    });
}

}  // namespace holdfast::store
