#include "common/net/reactor.hpp"

#include <algorithm>
#include <cerrno>
#include <span>
#include <system_error>
#include <utility>

namespace holdfast::net {
namespace {

/// The kernel may overshoot a wait by a thousandth of its length, and by more for a process that is nice.
constexpr Duration longest_wait = 2s;

Descriptor new_epoll_set() {
    Descriptor set{::epoll_create1(EPOLL_CLOEXEC)};
    if (!set) throw std::system_error(errno, std::system_category());
    return set;
}

/// Rounded up, which also lets timers share a wake-up.
int whole_milliseconds(Duration time) {
    return static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(time).count());
}

}  // namespace

bool Watcher::watch(int descriptor) {
    descriptor_ = descriptor;
    if (tell_kernel(EPOLL_CTL_ADD, readable)) return true;
    const int error = errno;
    stop_watching();
    errno = error;
    return false;
}

void Watcher::watch_from_start(int descriptor) {
    if (descriptor < 0 || !watch(descriptor)) throw std::system_error(errno, std::system_category());
    await_readable();
}

void Watcher::stop_watching() {
    if (descriptor_ >= 0) tell_kernel(EPOLL_CTL_DEL, 0);
    unlink();
    descriptor_ = -1;
    awaited_ = ready_ = 0;
}

void Watcher::await(std::uint8_t event) {
    if (descriptor_ < 0) return;
    awaited_ |= event;
    if ((reported_ & event) == 0) tell_kernel(EPOLL_CTL_MOD, reported_ | event);
}

bool Watcher::tell_kernel(int operation, std::uint8_t events) {
    reported_ = events;
    // Errors cannot be masked, but they can be made to come only once.
    epoll_event entry{.events = events != 0 ? std::uint32_t{events} : EPOLLONESHOT, .data = {.ptr = this}};
    const auto tell = [&](const Descriptor& set) {
        return ::epoll_ctl(set.get(), operation, descriptor_, &entry) == 0;
    };
    return tell(reactor_.all_) && (serves_ == Serves::one_flow || tell(reactor_.shared_));
}

/// An event that nobody waits for any more is taken out of the set only when it next comes.
void Watcher::note(std::uint32_t events) {
    const bool is_broken = (events & (EPOLLERR | EPOLLHUP)) != 0;
    const auto due = static_cast<std::uint8_t>(is_broken ? awaited_ : events & awaited_);
    if (due != events && reported_ != awaited_) tell_kernel(EPOLL_CTL_MOD, awaited_);
    ready_ |= due;
    if (due == 0 || is_linked()) return;
    (serves_ == Serves::many_flows ? reactor_.ready_shared_ : reactor_.ready_flows_).push_back(*this);
}

void Watcher::handle_one_event() {
    const bool can_write = (ready_ & writable) != 0;
    const std::uint8_t other = can_write ? readable : writable;
    ready_ &= other;
    awaited_ &= other;
    if (ready_ == 0) unlink();
    can_write ? on_writable() : on_readable();
}

Reactor::Reactor() : all_(new_epoll_set()), shared_(new_epoll_set()) {}

void Reactor::find_ready(std::optional<Duration> patience) {
    const int timeout_ms = patience ? whole_milliseconds(std::clamp(*patience, Duration{}, longest_wait)) : -1;
    has_found_all_ = take_events(all_, timeout_ms) < flows_per_turn;
    if (!has_found_all_) take_events(shared_, 0);
}

int Reactor::take_events(const Descriptor& set, int timeout_ms) {
    const int count = std::max(::epoll_wait(set.get(), events_.data(), flows_per_turn, timeout_ms), 0);
    for (const epoll_event& event : std::span{events_}.first(static_cast<std::size_t>(count))) {
        static_cast<Watcher*>(event.data.ptr)->note(event.events);
    }
    return count;
}

bool Reactor::handle_ready() {
    for (Watchers* ready : {&ready_shared_, &ready_flows_}) {
        while (!ready->empty()) ready->front().handle_one_event();
    }
    return has_found_all_;
}

}  // namespace holdfast::net
