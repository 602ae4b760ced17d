#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "common/base/time.hpp"

namespace holdfast::test {

inline constexpr const char* loopback = "127.0.0.1";
inline constexpr const char* loopback6 = "::1";

struct Endpoint {
    std::string host = loopback;  ///< an IP address, without brackets
    std::uint16_t port = 0;

    bool is_v6() const { return host.find(':') != std::string::npos; }
    /// `127.0.0.1:5060` or `[::1]:5060`.
    std::string to_string() const;
};

/// A file descriptor that child processes do not inherit.
class Socket {
public:
    Socket() = default;
    explicit Socket(int descriptor) : descriptor_(descriptor) {}
    /// `type` is SOCK_STREAM or SOCK_DGRAM. The socket never blocks.
    Socket(const Endpoint& family_of, int type);
    Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
    Socket& operator=(Socket&& other) noexcept;
    ~Socket();

    int descriptor() const { return descriptor_; }
    bool is_open() const { return descriptor_ >= 0; }

    bool bind(const Endpoint& local) const;
    bool connect(const Endpoint& remote) const;
    Endpoint local() const;
    /// Who sent the datagram that is waiting.
    Endpoint next_sender() const;
    /// Waits for POLLIN or POLLOUT; false if the deadline came first.
    bool wait(short event, Instant deadline) const;

private:
    int descriptor_ = -1;
};

/// A port that is free for TCP and UDP, and that no other test is given while this process lives. It lies below the
/// ports that the kernel hands to clients, so it stays free while its server restarts.
std::uint16_t free_port();

/// Whether ::1 can be used; in some containers it cannot.
bool has_ipv6();

/// Whether a TCP connection succeeds.
bool is_listening(const Endpoint& server);

}  // namespace holdfast::test
