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
    static constexpr std::uint8_t writable = 2;

    void await(std::uint8_t event);
    void handle_one_event();

    Reactor& reactor_;
    std::unique_ptr<Registration> registration_;
    std::uint8_t awaited_ = 0;
    std::uint8_t ready_ = 0;
    Serves serves_;
};

/// One worker's io_context. Asio only finds out which descriptors are ready; they are handled afterwards, so that the
/// loop can set the time first, and choose their order.
class Reactor {
public:
    /// Throws std::exception if there are no descriptors for it.
    Reactor();
    Reactor(const Reactor&) = delete;
    Reactor& operator=(const Reactor&) = delete;
    ~Reactor();

    /// Sleeps until something may be ready, or the deadline has passed.
    void sleep(std::optional<Instant> deadline);
    /// Handles every ready socket that serves many flows, and the `max_flows` others that have waited longest.
    void handle_ready(std::size_t max_flows);
    /// Whether handle_ready() left some for later.
    bool has_ready() const { return !ready_flows_.empty(); }

private:
    friend class Watcher;
    struct Io;
    using Queue = boost::intrusive::list<Watcher, boost::intrusive::constant_time_size<false>>;

    std::unique_ptr<Io> io_;
    Queue ready_shared_;
    Queue ready_flows_;
};

}  // namespace holdfast::net
