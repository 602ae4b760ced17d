#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/address.hpp"

namespace holdfast {

enum class Transport : std::uint8_t { udp, tcp, tls, ws, wss, count };

/// Lower case, as in a listener's URL.
std::string_view to_string(Transport transport);
/// In any letter case.
std::optional<Transport> parse_transport(std::string_view name);

constexpr bool is_reliable(Transport transport) { return transport != Transport::udp; }
constexpr bool is_encrypted(Transport transport) { return transport == Transport::tls || transport == Transport::wss; }
/// A stream needs framing; the other transports deliver whole messages.
constexpr bool is_stream(Transport transport) { return transport == Transport::tcp || transport == Transport::tls; }
constexpr std::uint16_t default_port(Transport transport) { return is_encrypted(transport) ? 5061 : 5060; }

/// Trust and direction come from the side on which a message arrived, never from its headers.
enum class Side : std::uint8_t {
    outside,  ///< the public side, since `public` is a keyword: phones and strangers
    core,     ///< our own nodes
};

struct Listener {
    Transport transport = Transport::tcp;
    Side side = Side::outside;
    Address address;                    ///< what the socket is bound to; the IP may be unspecified
    std::string advertised_host;        ///< as in a URI; empty for the address itself
    std::uint16_t advertised_port = 0;  ///< 0 for the bound port
    std::vector<Cidr> proxy_protocol;   ///< peers whose connections start with a PROXY header
    bool follow_via = false;            ///< UDP: without rport, answer to the Via port (RFC 3261 §18.2.2)
};

/// A worker's number in the top 8 of 48 bits, above a serial number that starts at 1 and is never reused.
using ConnectionId = std::uint64_t;

constexpr ConnectionId connection_id(std::size_t worker, std::uint64_t serial) { return worker << 40U | serial; }
constexpr std::size_t max_workers = 256;

/// RFC 5626 §2.1: a connection, or for UDP a pair of addresses.
struct Flow {
    ConnectionId connection = 0;  ///< 0 for UDP
    Address local;
    Address remote;  ///< behind a load balancer, the address in its PROXY header
    Transport transport = Transport::udp;
    Side side = Side::outside;
    std::uint8_t listener = 0;  ///< an index into the node's listeners: the one that took the flow or stands for it
    bool dialled = false;       ///< we made this connection

    /// The worker that owns the socket. Every UDP socket belongs to worker 0.
    std::size_t worker() const { return connection >> 40U; }

    bool operator==(const Flow& other) const {
        return connection == other.connection && (connection != 0 || (local == other.local && remote == other.remote));
    }
};

inline std::size_t hash_value(const Flow& flow) {
    return flow.connection != 0 ? flow.connection : hash_value(flow.remote);
}

}  // namespace holdfast
