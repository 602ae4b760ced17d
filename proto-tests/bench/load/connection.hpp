#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include <openssl/ssl.h>

namespace holdfast::bench {

/// Where a connection goes. Both ends are always on loopback.
struct Destination {
    std::uint16_t port = 0;
    SSL_CTX* tls = nullptr;          ///< null for plain TCP
    std::uint16_t source = 0;        ///< which of the addresses in 127.1.0.0/16 it comes from
    bool has_small_buffers = false;  ///< for one that will not read, and should cost the kernel little itself
};

/// 250 connections share a source address, as behind the NAT of a large office.
constexpr std::uint16_t source_of(std::size_t connection) { return static_cast<std::uint16_t>(connection / 250); }

/// Takes the first step of a client's handshake without a socket.
std::string write_client_hello(SSL* tls);

/// A client's non-blocking TCP or TLS connection. It can be opened again after it has closed.
class Connection {
public:
    enum class State : std::uint8_t { closed, connecting, handshaking, open };

    /// `tag` comes back in the poller's events.
    Connection(int poller, void* tag, Destination destination)
        : poller_(poller), tag_(tag), destination_(destination) {}
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;
    ~Connection() { close(); }

    State state() const { return state_; }
    bool was_resumed() const { return tls_ && SSL_session_reused(tls_.get()) == 1; }

    /// Computes the ClientHello of the next open() now, so that thousands can be sent at once.
    void prepare_handshake();
    /// Starts to connect; with `resume`, offering the TLS session of the last time. A failure leaves it closed.
    void open(bool resume);
    /// Takes the next step toward `open`, once the poller says that it can.
    void continue_opening();
    /// Phones speak in lock step, so a socket that cannot take a whole message counts as broken.
    bool send(std::string_view bytes);
    /// How much the socket took; nothing if the connection has ended. The next call must bring the rest.
    std::optional<std::size_t> send_some(std::string_view bytes);
    /// What has arrived, valid until any connection's next receive(); nothing if the connection has ended.
    std::optional<std::string_view> receive();
    /// The kernel drops each arriving packet unacknowledged from now on, as a NAT that has forgotten the flow does.
    bool go_deaf() const;
    /// From now on the poller reports only the end of the connection.
    void stop_reading();
    void close();

private:
    bool watch(int operation, std::uint32_t events) const;
    void finish_connecting();
    void send_prepared_hello();
    void continue_handshake();

    int poller_;
    void* tag_;
    Destination destination_;
    int socket_ = -1;
    State state_ = State::closed;
    std::unique_ptr<SSL, decltype(&SSL_free)> tls_{nullptr, SSL_free};
    std::unique_ptr<SSL_SESSION, decltype(&SSL_SESSION_free)> session_{nullptr, SSL_SESSION_free};
    std::unique_ptr<SSL, decltype(&SSL_free)> prepared_{nullptr, SSL_free};
    std::string prepared_hello_;
};

}  // namespace holdfast::bench
