#pragma once

#include <vector>

#include "common/base/result.hpp"
#include "common/net/settings.hpp"
#include "common/net/socket.hpp"

namespace holdfast::net {

/// One worker's sockets, in the order of the listeners.
using ListeningSockets = std::vector<Descriptor>;

/// Binds every listener for each of `workers`, and writes the chosen ports in place of 0. The kernel spreads
/// connections over the workers' sockets; for UDP they all get the same socket.
Result<std::vector<ListeningSockets>> bind_listeners(Settings& settings, std::size_t workers);

/// Whether an IPv6 listener also takes IPv4: `[::]` does, unless another listener has its port for IPv4.
bool is_dual_stack(const Listener& listener, const Settings& settings);

/// For a dialled socket, or a listening one, whose connections inherit them. `probes_peer` has the kernel notice a
/// peer that vanished; phones are left to SIP's keep-alives, which spare their batteries.
void set_connection_options(const Descriptor& socket, Side side, bool probes_peer, const Limits& limits);

}  // namespace holdfast::net
