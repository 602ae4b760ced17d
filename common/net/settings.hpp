#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "common/base/address.hpp"
#include "common/base/result.hpp"
#include "common/base/time.hpp"
#include "common/base/transport.hpp"

namespace holdfast::net {

/// Paths of PEM files; empty for none.
struct TlsFiles {
    std::string cert;     ///< `tls-cert`: our certificate, then its chain
    std::string key;      ///< `tls-key`
    std::string ca;       ///< `tls-ca`: who vouches for the servers that we dial, in place of the system's roots
    std::string core_ca;  ///< `core-ca`: who vouches for our own nodes, which makes TLS on the core side mutual
};

/// Counts are for each worker.
struct Limits {
    /// A WebSocket message that is larger closes its connection.
    std::size_t max_message = std::size_t{64} * 1024;
    /// For the PROXY header, TLS and the WebSocket upgrade together.
    Duration handshake_timeout = 10s;
    Duration connect_timeout = 4s;
    /// A connection whose peer takes none of its unsent bytes for this long is closed.
    Duration write_stall_timeout = 30s;
    /// How long a connection that we close may take to deliver its last bytes.
    Duration close_timeout = 2s;
    /// Past this a public connection is congested, and is not read. Past four times this, messages are dropped.
    std::size_t max_unsent = std::size_t{256} * 1024;
    /// Past this a core connection pauses the public ones that fill it. Past four times this it is congested, and
    /// past sixteen times, messages are dropped.
    std::size_t max_unsent_core = std::size_t{4} * 1024 * 1024;
    /// TLS handshakes in progress on the public side. The rest wait.
    std::size_t max_handshakes = 512;
    /// TLS handshakes begun in one turn of the loop, which is what an open flow may have to wait for.
    std::size_t handshakes_per_turn = 4;
    /// Accepted connections of one side that are not open yet, waiting or not. The rest are refused.
    std::size_t max_opening = 20'000;
};

struct Settings {
    std::vector<Listener> listeners;  ///< Flow::listener is an index into these
    std::vector<Cidr> core_allow;     ///< empty for no check by address
    TlsFiles tls;
    std::vector<Address> dns_servers;  ///< empty for those of /etc/resolv.conf
    Limits limits;
    bool avoids_io_uring = false;
};

/// Finds listeners that clash or lack a certificate, and a core listener that is open to strangers.
Result<> check_without_files(const Settings& settings);
/// Finds all that can be found without binding a socket: the above, and TLS files that are missing or bad.
Result<> check(const Settings& settings);

}  // namespace holdfast::net
