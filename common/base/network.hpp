#pragma once

#include <string>
#include <string_view>

#include "common/base/transport.hpp"

namespace holdfast {

enum class CloseReason : std::uint8_t {
    // Found by the network.
    peer_closed,
    network_error,
    connect_failed,
    handshake_failed,  ///< PROXY header, TLS or WebSocket upgrade, also when it takes too long
    write_stalled,
    unreachable,  ///< an ICMP error on a UDP flow
    // Decided by the protocol logic.
    keepalive_timeout,
    idle,
    message_timeout,
    message_too_large,
    framing_error,
    over_limit,
    drain,
    operator_request,
    count,
};

/// The enumerator's own name.
std::string_view to_string(CloseReason reason);

struct Destination {
    Transport transport = Transport::tcp;  ///< udp, tcp or tls
    Address address;
    Side side = Side::outside;
    std::string tls_name;       ///< the name or IP address that the peer's certificate must carry
    std::uint8_t listener = 0;  ///< whose socket sends, for UDP; else only copied into the flow

    bool operator==(const Destination&) const = default;
};

/// One worker's sockets, as the protocol logic sees them. No call here leads straight back into NetworkEvents.
class Network {
public:
    virtual ~Network() = default;

    /// Queues one message or keep-alive on a flow of this worker; a connection's queue leaves in one system call at
    /// the end of the turn. Bytes for a connection that is gone are dropped.
    virtual void send(const Flow& flow, std::string_view bytes) = 0;

    /// Whether the flow's unsent bytes are past their limit, so that new requests for it should be refused.
    virtual bool is_congested(const Flow& flow) const = 0;

    /// Starts a new connection, which takes bytes at once; on_open or on_close follows. For UDP, which any worker may
    /// ask for, it only chooses the local address, and no event follows.
    virtual Flow dial(const Destination& destination) = 0;

    /// Sends what is queued, as far as the peer takes it, and closes. No event for this connection follows.
    virtual void close(const Flow& flow) = 0;

    /// Closes at once, sends nothing more, and so tells a peer on the core side to leave undone what it has not yet
    /// read. No event for this connection follows.
    virtual void reset(const Flow& flow) = 0;

    /// Closes this worker's public listeners for connections. Open connections, UDP and the core side go on.
    virtual void stop_accepting() = 0;
};

/// What one worker's sockets tell its protocol logic.
class NetworkEvents {
public:
    virtual ~NetworkEvents() = default;

    /// A connection, accepted or dialled, has finished its handshakes.
    virtual void on_open(const Flow& flow) = 0;

    /// Part of a stream, or one whole datagram or WebSocket message. The bytes last only for the call. They are empty
    /// for a sign of life that holds no SIP: a WebSocket control frame, or part of a frame or of a TLS record.
    /// A WebSocket message that is too large is cut off just past the limit, and is the last of its connection.
    virtual void on_data(const Flow& flow, std::string_view bytes) = 0;

    /// Part of a WebSocket message has come.
    virtual void on_unfinished(const Flow& flow) { on_data(flow, {}); }

    /// A public connection is not read, because it has filled a core link, or is read again.
    virtual void on_pause(const Flow& /*flow*/, bool /*is_paused*/) {}

    /// A connection that was open or dialled has ended, or a UDP flow met an ICMP error. `detail` is for the log.
    virtual void on_close(const Flow& flow, CloseReason reason, std::string_view detail) = 0;
};

}  // namespace holdfast
