#include "common/net/socket.hpp"

#include <cerrno>
#include <cstring>
#include <system_error>

#include <netinet/tcp.h>
#include <unistd.h>

namespace holdfast::net {

Descriptor::~Descriptor() {
    if (number_ >= 0) ::close(number_);
}

SocketAddress::SocketAddress(const Address& address, bool for_v6_socket) {
    const std::string_view bytes = address.ip.bytes();
    if (for_v6_socket) {
        v6.sin6_family = AF_INET6;
        v6.sin6_port = htons(address.port);
        v6.sin6_addr.s6_addr16[5] = 0xffff;  // which stays only in front of an IPv4 address
        std::memcpy(std::end(v6.sin6_addr.s6_addr) - bytes.size(), bytes.data(), bytes.size());
    } else {
        v4 = {.sin_family = AF_INET, .sin_port = htons(address.port)};
        std::memcpy(&v4.sin_addr, bytes.data(), sizeof v4.sin_addr);
        size = sizeof v4;
    }
}

Address SocketAddress::to_address() const {
    if (any.sa_family == AF_INET6) return {to_ip(v6.sin6_addr), ntohs(v6.sin6_port)};
    return {to_ip(v4.sin_addr), ntohs(v4.sin_port)};
}

Ip to_ip(const in_addr& address) { return *Ip::from_bytes({reinterpret_cast<const char*>(&address), sizeof address}); }

Ip to_ip(const in6_addr& address) { return *Ip::from_bytes({reinterpret_cast<const char*>(&address), sizeof address}); }

Descriptor open_socket(const Ip& ip, int type) {
    return Descriptor{::socket(ip.is_v6() ? AF_INET6 : AF_INET, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)};
}

bool set_option(const Descriptor& socket, int level, int name, int value) {
    return ::setsockopt(socket.get(), level, name, &value, sizeof value) == 0;
}

bool bind_to(const Descriptor& socket, const Address& address) {
    const SocketAddress local{address};
    return ::bind(socket.get(), &local.any, local.size) == 0;
}

bool connect_to(const Descriptor& socket, const Address& address) {
    const SocketAddress remote{address};
    return ::connect(socket.get(), &remote.any, remote.size) == 0 || errno == EINPROGRESS;
}

Address local_address_of(const Descriptor& socket) {
    SocketAddress local;
    ::getsockname(socket.get(), &local.any, &local.size);
    return local.to_address();
}

Duration time_since_input(const Descriptor& socket) {
    tcp_info info{};
    socklen_t size = sizeof info;
    ::getsockopt(socket.get(), IPPROTO_TCP, TCP_INFO, &info, &size);
    return std::chrono::milliseconds{info.tcpi_last_data_recv};
}

void reset_on_close(const Descriptor& socket) {
    const linger at_once{.l_onoff = 1, .l_linger = 0};
    ::setsockopt(socket.get(), SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
}

std::optional<Ip> source_toward(const Address& remote, const Ip& local) {
    const Descriptor probe = open_socket(remote.ip, SOCK_DGRAM);
    if (!probe || !(local.is_unspecified() || bind_to(probe, {local, 0})) || !connect_to(probe, remote)) {
        return std::nullopt;
    }
    return local_address_of(probe).ip;
}

std::string error_text(int error) { return std::system_category().message(error); }

}  // namespace holdfast::net
