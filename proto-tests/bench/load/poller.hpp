#pragma once

#include <span>

#include <sys/epoll.h>

#include "common/base/time.hpp"

namespace holdfast::bench {

/// An epoll instance whose events are all tagged with objects of one type.
class Poller {
public:
    Poller() = default;
    Poller(const Poller&) = delete;
    Poller& operator=(const Poller&) = delete;
    ~Poller();

    int descriptor() const { return descriptor_; }

    /// Serves those that have an event, waiting at most `patience` for one.
    template <typename Tagged>
    void poll(Duration patience) const {
        for (const epoll_event& event : ready(patience)) static_cast<Tagged*>(event.data.ptr)->on_ready();
    }

private:
    std::span<const epoll_event> ready(Duration patience) const;

    int descriptor_ = epoll_create1(0);
};

}  // namespace holdfast::bench
