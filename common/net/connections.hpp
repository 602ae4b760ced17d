#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "common/base/metrics.hpp"
#include "common/base/network.hpp"
#include "common/net/connection.hpp"

namespace holdfast::net {

/// One worker's connections, and what concerns more than one of them: the gate, and full core links.
class Connections {
public:
    Connections(WorkerContext& worker, std::shared_ptr<const TlsContexts> tls);

    void use_tls(std::shared_ptr<const TlsContexts> tls) { context_.tls = std::move(tls); }

    /// `flow` lacks only its id.
    void adopt(Descriptor socket, Flow flow);
    Flow dial(const Destination& destination);
    void send(ConnectionId id, std::string_view message);
    bool is_congested(ConnectionId id) const;
    void close(ConnectionId id);
    void reset(ConnectionId id);

    /// Writes, lets handshakes in, and destroys the connections that have ended.
    void end_turn();

    void collect(Metrics& metrics) const;

private:
    Connection& add(Descriptor socket, Flow flow);
    Connection* find(ConnectionId id) const;
    void flush();
    void admit_handshakes();

    bool sender_is_public_datagram() const;
    void charge_sender(const Connection& link, std::size_t bytes);
    void set_held(ConnectionId id, bool is_held);
    void release_senders();

    ConnectionContext context_;
    boost::unordered_flat_map<ConnectionId, std::unique_ptr<Connection>> connections_;
    std::uint64_t last_serial_ = 0;
    std::vector<Connection*> writers_;
    std::vector<Transfer> writes_;  ///< one for each writer; both are kept for their capacity
    Timer gate_timer_;              ///< only brings about a turn
    std::vector<ConnectionId> full_links_;
    boost::unordered_flat_map<ConnectionId, ConnectionId> held_;  ///< a public connection, and the link that holds it
    boost::unordered_flat_map<ConnectionId, std::size_t> added_to_full_links_;
    std::uint64_t holds_ = 0;
};

}  // namespace holdfast::net
