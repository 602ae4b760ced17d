#pragma once

#include <optional>
#include <string>
#include <utility>

#include <netinet/in.h>
#include <sys/socket.h>

#include "common/base/address.hpp"
#include "common/base/time.hpp"

namespace holdfast::net {

/// Owns a file descriptor.
class Descriptor {
public:
    Descriptor() = default;
    explicit Descriptor(int number) : number_(number) {}
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~Descriptor();

    explicit operator bool() const { return number_ >= 0; }
    int get() const { return number_; }

private:
    int number_ = -1;
};

/// An address as system calls take and give it.
struct SocketAddress {
    SocketAddress() = default;
    /// For an IPv6 socket, an IPv4 address is written as a mapped one.
    SocketAddress(const Address& address, bool for_v6_socket);
    explicit SocketAddress(const Address& address) : SocketAddress(address, address.ip.is_v6()) {}

    Address to_address() const;

    union {
        sockaddr_in6 v6{};
        sockaddr_in v4;
        sockaddr any;
    };
    socklen_t size = sizeof(sockaddr_in6);
};

Ip to_ip(const in_addr& address);
Ip to_ip(const in6_addr& address);

/// A socket that never blocks, of the family of `ip`. Like all here, it leaves the reason for a failure in errno.
Descriptor open_socket(const Ip& ip, int type);
bool set_option(const Descriptor& socket, int level, int name, int value);
bool bind_to(const Descriptor& socket, const Address& address);
/// True also while the connection is being made.
bool connect_to(const Descriptor& socket, const Address& address);
Address local_address_of(const Descriptor& socket);
/// Since bytes last arrived on a TCP connection.
Duration time_since_input(const Descriptor& socket);
/// Makes closing the socket a reset, which frees what the kernel holds for the peer.
void reset_on_close(const Descriptor& socket);

/// Asks the routing table, and sends nothing: the address from which `remote` is reached, if there is a route.
/// `local` may be unspecified.
std::optional<Ip> source_toward(const Address& remote, const Ip& local);

std::string error_text(int error);

}  // namespace holdfast::net
