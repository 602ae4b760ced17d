#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "proto-tests/support/link.hpp"
#include "proto-tests/wire/harness/certificates.hpp"
#include "proto-tests/wire/harness/socket.hpp"

struct ssl_st;

namespace holdfast::test {

/// `tcp://127.0.0.1:5060`.
std::string url_of(Transport transport, const Endpoint& endpoint);

struct LinkOptions {
    std::optional<Endpoint> from;         ///< our own address; port 0 for any
    std::string preamble;                 ///< sent before any handshake, as a PROXY header is
    std::optional<Certificate> identity;  ///< what we show in TLS. The peer's certificate is never verified.
};

/// A link over a real socket.
class SocketLink : public Link {
public:
    SocketLink(Transport transport, Socket socket);

    Transport transport() const override { return transport_; }
    void send(std::string_view bytes) override;
    std::optional<std::string> receive(Duration timeout) override;
    bool is_closed() const override { return !socket_.is_open(); }
    void close() override;
    Instant now() const override;

    const Socket& socket() const { return socket_; }
    /// The common name in the peer's certificate.
    std::string peer_name() const;
    /// Sends without WebSocket framing.
    void write(std::string_view bytes);

    bool start_tls(bool as_server, const std::optional<Certificate>& identity);
    bool start_websocket();

private:
    std::optional<std::string> read(Instant deadline);
    bool can_retry(long result, short event, Instant deadline);
    std::optional<std::string> take_websocket_message();

    Transport transport_;
    Socket socket_;
    std::unique_ptr<ssl_st, void (*)(ssl_st*)> tls_;
    std::string frames_;
    std::string fragments_;
};

/// Null if the connection or a handshake fails.
std::unique_ptr<SocketLink> try_dial(Transport transport, const Endpoint& server, const LinkOptions& options = {});
/// Throws instead.
std::unique_ptr<SocketLink> dial(Transport transport, const Endpoint& server, const LinkOptions& options = {});

/// Somebody whom the programs dial, over UDP, TCP or TLS: another domain, a provider, a third-party edge.
class FarEnd {
public:
    explicit FarEnd(Transport transport, Endpoint local = {}, std::optional<Certificate> identity = {});

    /// With a free port, unless one was given.
    const Endpoint& endpoint() const { return local_; }
    /// `sip:user@127.0.0.1:port;transport=tcp`.
    std::string uri(const std::string& user = {}) const;

    /// Whether a connection or a datagram is waiting, or comes in that time.
    bool is_dialled_within(Duration timeout) const;
    /// The next connection, or for UDP the first sender. Throws if none comes; null if its TLS handshake fails.
    std::unique_ptr<SocketLink> accept();

private:
    Transport transport_;
    Endpoint local_;
    std::optional<Certificate> identity_;
    Socket socket_;
};

}  // namespace holdfast::test
