#include "proto-tests/bench/load/poller.hpp"

#include <algorithm>
#include <array>
#include <ctime>

#include <sys/select.h>
#include <unistd.h>

namespace holdfast::bench {
namespace {

/// The poller's own timeout is in whole milliseconds, too coarse to pace a load.
void wait_until_readable(int poller, Duration patience) {
    fd_set readable;
    FD_ZERO(&readable);
    FD_SET(poller, &readable);
    timeval timeout{.tv_sec = patience / 1s, .tv_usec = (patience % 1s).count()};
    select(poller + 1, &readable, nullptr, nullptr, &timeout);
}

}  // namespace

Poller::~Poller() { close(descriptor_); }

std::span<const epoll_event> Poller::ready(Duration patience) const {
    static std::array<epoll_event, 256> events;
    const int count = epoll_wait(descriptor_, events.data(), events.size(), 0);
    if (count > 0) return {events.data(), static_cast<std::size_t>(count)};
    wait_until_readable(descriptor_, std::max(patience, Duration::zero()));
    return {};
}

}  // namespace holdfast::bench
