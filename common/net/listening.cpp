#include "common/net/listening.hpp"

#include <algorithm>
#include <cerrno>
#include <climits>

#include <fcntl.h>
#include <netinet/tcp.h>

#include "common/base/text.hpp"
#include "common/net/listener_url.hpp"

namespace holdfast::net {
namespace {

constexpr int keepalive_idle_seconds = 10;
constexpr int keepalive_interval_seconds = 5;
/// Else each peer that does not read would take megabytes of the host's TCP memory before our own limits saw it.
constexpr int public_unsent_in_kernel = 16 * 1024;
/// The kernel cuts both to its own limits.
constexpr int listen_backlog = INT_MAX;
constexpr int udp_buffer_size = 4 * 1024 * 1024;

Error listen_error(const Listener& listener) {
    const int error = errno;
    std::string_view advice;
    if (error == EADDRINUSE) advice = "; another program has this port, so stop it or choose another";
    if (error == EADDRNOTAVAIL) advice = "; no interface has this address, and a NAT's belongs in ?advertise=";
    if (error == EACCES) advice = "; a port below 1024 needs CAP_NET_BIND_SERVICE";
    return {concat("cannot listen on ", to_url(listener), ": ", error_text(error), advice)};
}

/// An IPv6 socket needs the IPv4 options too, for the IPv4 peers of a dual stack.
void set_datagram_options(const Descriptor& socket, bool is_v6) {
    set_option(socket, SOL_SOCKET, SO_RCVBUF, udp_buffer_size);
    set_option(socket, SOL_SOCKET, SO_SNDBUF, udp_buffer_size);
    set_option(socket, SOL_IP, IP_RECVERR, 1);
    // A large message cannot leave its flow, so routers may fragment it.
    set_option(socket, SOL_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT);
    if (is_v6) set_option(socket, SOL_IPV6, IPV6_RECVERR, 1);
    is_v6 ? set_option(socket, SOL_IPV6, IPV6_RECVPKTINFO, 1) : set_option(socket, SOL_IP, IP_PKTINFO, 1);
}

Result<Descriptor> bind_socket(const Listener& listener, const Settings& settings, bool joins_others) {
    const Ip& ip = listener.address.ip;
    const bool is_tcp = is_reliable(listener.transport);
    Descriptor socket = open_socket(ip, is_tcp ? SOCK_STREAM : SOCK_DGRAM);
    if (!socket) return listen_error(listener);
    if (ip.is_v6()) set_option(socket, SOL_IPV6, IPV6_V6ONLY, is_dual_stack(listener, settings) ? 0 : 1);
    if (is_tcp) {
        set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);  // the connections of a crashed process do not hold the port
        set_option(socket, SOL_SOCKET, SO_REUSEPORT, joins_others ? 1 : 0);
        set_connection_options(socket, listener.side, listener.side == Side::core, settings.limits);
    } else {
        set_datagram_options(socket, ip.is_v6());
    }
    if (!bind_to(socket, listener.address)) return listen_error(listener);
    if (is_tcp && ::listen(socket.get(), listen_backlog) != 0) return listen_error(listener);
    return socket;
}

/// The first socket was bound without SO_REUSEPORT, so it met any other holder of the port, even another Holdfast.
Result<Descriptor> share_socket(const Descriptor& first, const Listener& listener, const Settings& settings) {
    if (is_reliable(listener.transport)) {
        set_option(first, SOL_SOCKET, SO_REUSEPORT, 1);
        return bind_socket(listener, settings, true);
    }
    Descriptor copy{::fcntl(first.get(), F_DUPFD_CLOEXEC, 0)};
    if (!copy) return listen_error(listener);
    return copy;
}

}  // namespace

Result<std::vector<ListeningSockets>> bind_listeners(Settings& settings, std::size_t workers) {
    std::vector<ListeningSockets> sockets(workers);
    for (Listener& listener : settings.listeners) {
        for (std::size_t worker = 0; worker < workers; ++worker) {
            auto socket = worker == 0 ? bind_socket(listener, settings, false)
                                      : share_socket(sockets.front().back(), listener, settings);
            if (!socket) return socket.error();
            listener.address.port = local_address_of(*socket).port;
            sockets[worker].push_back(std::move(*socket));
        }
    }
    return sockets;
}

bool is_dual_stack(const Listener& listener, const Settings& settings) {
    const auto has_the_port_for_v4 = [&](const Listener& other) {
        return !other.address.ip.is_v6() && other.address.port == listener.address.port && other.address.port != 0 &&
               is_reliable(other.transport) == is_reliable(listener.transport);
    };
    const Ip& ip = listener.address.ip;
    return ip.is_v6() && ip.is_unspecified() && std::ranges::none_of(settings.listeners, has_the_port_for_v4);
}

void set_connection_options(const Descriptor& socket, Side side, bool probes_peer, const Limits& limits) {
    set_option(socket, SOL_TCP, TCP_NODELAY, 1);
    if (side == Side::outside) set_option(socket, SOL_TCP, TCP_NOTSENT_LOWAT, public_unsent_in_kernel);
    if (!probes_peer) return;
    set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(socket, SOL_TCP, TCP_KEEPIDLE, keepalive_idle_seconds);
    set_option(socket, SOL_TCP, TCP_KEEPINTVL, keepalive_interval_seconds);
    // The kernel applies this to a peer that does not read as well, so it is a little longer than our own limit.
    const auto timeout = std::chrono::ceil<std::chrono::milliseconds>(limits.write_stall_timeout * 9 / 8 + 1s);
    set_option(socket, SOL_TCP, TCP_USER_TIMEOUT, static_cast<int>(std::min<std::int64_t>(timeout.count(), INT_MAX)));
}

}  // namespace holdfast::net
