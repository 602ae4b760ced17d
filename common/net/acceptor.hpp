#pragma once

#include <cstdint>

#include "common/base/timers.hpp"
#include "common/net/connections.hpp"
#include "common/net/reactor.hpp"
#include "common/net/socket.hpp"
#include "common/net/worker_context.hpp"

namespace holdfast::net {

/// Takes the connections of one listening socket.
class Acceptor final : private Watcher {
public:
    /// Throws std::system_error if the socket cannot be watched.
    Acceptor(WorkerContext& worker, Connections& connections, std::uint8_t listener, Descriptor socket);
    ~Acceptor() override { stop_watching(); }

    Side side() const { return listener().side; }
    /// It may be called from an event that this acceptor caused.
    void close();

private:
    const Listener& listener() const { return worker_.settings.listeners[index_]; }
    void on_readable() override;
    void take(Descriptor socket, const Address& remote, int first_reserved);

    WorkerContext& worker_;
    Connections& connections_;
    std::uint8_t index_;
    Descriptor socket_;
    Timer pause_;
};

}  // namespace holdfast::net
