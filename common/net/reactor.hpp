#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include <boost/intrusive/list.hpp>
#include <sys/epoll.h>

#include "common/base/time.hpp"
#include "common/net/socket.hpp"

namespace holdfast::net {

class Reactor;

/// Something that waits for a descriptor, which it must keep open while it watches. Each wait is for one event, and
/// ends at once if the descriptor is ready already. A handler may destroy any watcher.
class Watcher : public boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>> {
public:
    /// A socket that serves many flows is handled in every turn. Single flows share what is left of it.
    enum class Serves : std::uint8_t { one_flow, many_flows };

    Watcher(const Watcher&) = delete;
    Watcher& operator=(const Watcher&) = delete;
    virtual ~Watcher() { stop_watching(); }

protected:
    Watcher(Reactor& reactor, Serves serves) : reactor_(reactor), serves_(serves) {}

    /// False, with errno set, if the kernel has no room to watch it.
    bool watch(int descriptor);
    /// For start-up, which cannot go on without it: watches and awaits input, or throws std::system_error.
    void watch_from_start(int descriptor);
    void stop_watching();
    /// These do nothing while no descriptor is watched.
    void await_readable() { await(readable); }
    void await_writable() { await(writable); }
    bool awaits_writable() const { return (awaited_ & writable) != 0; }

    virtual void on_readable() = 0;
    virtual void on_writable() {}

private:
    friend class Reactor;
    static constexpr std::uint8_t readable = EPOLLIN;
    static constexpr std::uint8_t writable = EPOLLOUT;

    void await(std::uint8_t event);
    bool tell_kernel(int operation, std::uint8_t events);
    void note(std::uint32_t events);
    void handle_one_event();

    Reactor& reactor_;
    int descriptor_ = -1;
    std::uint8_t reported_ = 0;  ///< the events that the kernel tells us of
    std::uint8_t awaited_ = 0;
    std::uint8_t ready_ = 0;
    Serves serves_;
};

/// One worker's epoll set. Finding the ready descriptors and handling them are two steps, so that the loop can set the
/// time between them.
///
/// The set is level-triggered, so to go on waiting for input takes no system call, and a pong takes three in all. Asio
/// spends a further call and an allocation on each wait, and cannot put one socket before another.
class Reactor {
public:
    /// Enough to share the cost of a turn's system calls, and few enough for the answers to leave soon.
    static constexpr int flows_per_turn = 128;

    /// Throws std::system_error if there are no descriptors for it.
    Reactor();

    /// Finds a turn's worth of the ready sockets of each kind, those that have waited longest. If there is none, it
    /// waits for one for up to `patience`, or without that for ever.
    void find_ready(std::optional<Duration> patience);
    /// Handles what was found. False if more may be ready.
    bool handle_ready();

private:
    friend class Watcher;
    using Watchers = boost::intrusive::list<Watcher, boost::intrusive::constant_time_size<false>>;

    int take_events(const Descriptor& set, int timeout_ms);

    Descriptor all_;
    Descriptor shared_;  ///< those that serve many flows once more, for when `all_` has more than a turn takes
    std::array<epoll_event, flows_per_turn> events_{};
    Watchers ready_shared_;
    Watchers ready_flows_;
    bool has_found_all_ = true;
};

}  // namespace holdfast::net
