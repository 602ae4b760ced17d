#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include <boost/intrusive/list.hpp>

#include "common/base/time.hpp"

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
    virtual ~Watcher();

protected:
    Watcher(Reactor& reactor, Serves serves);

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
    struct Registration;
    static constexpr std::uint8_t readable = 1;
    static constexpr std::uint8_t writable = 4;

    void await(std::uint8_t event);
    void mark_ready(std::uint8_t events);
    void handle_one_event();

    Reactor& reactor_;
    std::unique_ptr<Registration> registration_;  ///< with Asio, if it serves many flows
    int descriptor_ = -1;
    std::uint8_t in_flow_set_ = 0;  ///< the events that the set reports, if it serves one
    std::uint8_t awaited_ = 0;
    std::uint8_t ready_ = 0;
    Serves serves_;
};

/// One worker's io_context. Asio only finds out which descriptors are ready; they are handled afterwards, so that the
/// loop can set the time first, and choose their order.
///
/// Each of Asio's waits costs a system call and an allocation, which adds a quarter to the cost of a pong. So the
/// sockets of single flows are gathered in one epoll set, and Asio waits for that.
class Reactor {
public:
    /// Enough to share the cost of a turn's system calls, and few enough for the answers to leave soon.
    static constexpr int flows_per_turn = 128;

    /// Throws std::exception if there are no descriptors for it.
    Reactor();
    Reactor(const Reactor&) = delete;
    Reactor& operator=(const Reactor&) = delete;
    ~Reactor();

    /// Sleeps until something may be ready, or the deadline has passed.
    void sleep(std::optional<Instant> deadline);
    /// Handles every ready socket that serves many flows, and the others that have waited longest. False if it may
    /// have left some for the next turn.
    bool handle_ready();

private:
    friend class Watcher;
    struct Io;
    class FlowSet;

    void handle_marked();

    std::unique_ptr<Io> io_;
    boost::intrusive::list<Watcher, boost::intrusive::constant_time_size<false>> marked_;
    std::unique_ptr<FlowSet> flows_;
};

}  // namespace holdfast::net
