#include "proto-tests/wire/harness/socket.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <mutex>
#include <stdexcept>
#include <vector>

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "proto-tests/wire/harness/eventually.hpp"

namespace holdfast::test {
namespace {

union SocketAddress {
    sockaddr_in6 v6;
    sockaddr_in v4;
    sockaddr any;
};

SocketAddress socket_address(const Endpoint& endpoint) {
    SocketAddress address{};
    address.any.sa_family = endpoint.is_v6() ? AF_INET6 : AF_INET;
    address.v4.sin_port = htons(endpoint.port);  // at the same place in both families
    void* ip = endpoint.is_v6() ? static_cast<void*>(&address.v6.sin6_addr) : &address.v4.sin_addr;
    if (inet_pton(address.any.sa_family, endpoint.host.c_str(), ip) != 1) {
        throw std::runtime_error("not an IP address: " + endpoint.host);
    }
    return address;
}

Endpoint endpoint_of(const SocketAddress& address) {
    std::array<char, INET6_ADDRSTRLEN> host{};
    const bool is_v6 = address.any.sa_family == AF_INET6;
    const void* ip = is_v6 ? static_cast<const void*>(&address.v6.sin6_addr) : &address.v4.sin_addr;
    inet_ntop(address.any.sa_family, ip, host.data(), host.size());
    return {host.data(), ntohs(address.v4.sin_port)};
}

/// An abstract socket name is a lock that every process sees, and that ends with its holder.
Socket lock_port(std::uint16_t port) {
    Socket lock(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    sockaddr_un address{.sun_family = AF_UNIX};
    ("holdfast-test-port-" + std::to_string(port)).copy(address.sun_path + 1, sizeof address.sun_path - 1);
    if (bind(lock.descriptor(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) return {};
    return lock;
}

bool can_bind(const Endpoint& local) {
    return Socket(local, SOCK_STREAM).bind(local) && Socket(local, SOCK_DGRAM).bind(local);
}

}  // namespace

std::string Endpoint::to_string() const { return (is_v6() ? "[" + host + "]" : host) + ":" + std::to_string(port); }

Socket::Socket(const Endpoint& family_of, int type)
    : descriptor_(socket(family_of.is_v6() ? AF_INET6 : AF_INET, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)) {
    const int on = 1;
    if (type == SOCK_STREAM) setsockopt(descriptor_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
}

Socket& Socket::operator=(Socket&& other) noexcept {
    const Socket old(std::exchange(descriptor_, std::exchange(other.descriptor_, -1)));
    return *this;
}

Socket::~Socket() {
    if (is_open()) close(descriptor_);
}

bool Socket::bind(const Endpoint& local) const {
    const SocketAddress address = socket_address(local);
    return ::bind(descriptor_, &address.any, sizeof address) == 0;
}

bool Socket::connect(const Endpoint& remote) const {
    const SocketAddress address = socket_address(remote);
    if (::connect(descriptor_, &address.any, sizeof address) == 0) return true;
    if (errno != EINPROGRESS || !wait(POLLOUT, real_now() + generous)) return false;
    int error = 0;
    socklen_t size = sizeof error;
    return getsockopt(descriptor_, SOL_SOCKET, SO_ERROR, &error, &size) == 0 && error == 0;
}

Endpoint Socket::local() const {
    SocketAddress address{};
    socklen_t size = sizeof address;
    getsockname(descriptor_, &address.any, &size);
    return endpoint_of(address);
}

Endpoint Socket::next_sender() const {
    SocketAddress address{};
    socklen_t size = sizeof address;
    recvfrom(descriptor_, nullptr, 0, MSG_PEEK, &address.any, &size);
    return endpoint_of(address);
}

bool Socket::wait(short event, Instant deadline) const {
    pollfd watched{.fd = descriptor_, .events = event};
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(std::max(deadline - real_now(), Duration::zero()));
    return poll(&watched, 1, static_cast<int>(left.count())) != 0;
}

std::uint16_t free_port() {
    constexpr unsigned first = 12000;
    constexpr unsigned count = 20000;
    static std::mutex mutex;
    static std::vector<Socket> locks;
    static auto next = static_cast<unsigned>(getpid()) * 61;

    const std::lock_guard guard(mutex);
    for (unsigned tried = 0; tried < count; ++tried) {
        const auto port = static_cast<std::uint16_t>(first + next++ % count);
        Socket lock = lock_port(port);
        if (!lock.is_open() || !can_bind({"0.0.0.0", port}) || (has_ipv6() && !can_bind({"::", port}))) continue;
        locks.push_back(std::move(lock));
        return port;
    }
    throw std::runtime_error("no port is free");
}

bool has_ipv6() {
    static const bool usable = can_bind({loopback6, 0});
    return usable;
}

bool is_listening(const Endpoint& server) { return Socket(server, SOCK_STREAM).connect(server); }

}  // namespace holdfast::test
