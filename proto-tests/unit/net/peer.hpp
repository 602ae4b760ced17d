#pragma once

#include <memory>
#include <string>
#include <string_view>

#include <openssl/ssl.h>

#include "common/base/time.hpp"
#include "common/crypto/openssl.hpp"
#include "common/net/socket.hpp"
#include "proto-tests/wire/harness/certificates.hpp"

namespace holdfast::net {

struct TlsOffer {
    int version = TLS1_3_VERSION;
    test::Certificate identity;
    std::shared_ptr<SSL_SESSION> session;
    const char* groups = "X25519:P-256:P-384";  ///< a key share is sent for the first
};

/// The other end of a test: a blocking socket, whose calls give up after a generous time. Set-up that fails throws.
class Peer {
public:
    /// `type` is SOCK_STREAM or SOCK_DGRAM. Its buffers are small, so that they are soon full.
    static Peer bound_to(const Address& local, int type = SOCK_STREAM);
    static Peer connected_to(const Address& remote, int type = SOCK_STREAM);
    static Peer listening(int backlog = 16);

    bool connect(const Address& remote) { return connect_to(socket_, remote); }
    Peer accept();
    bool start_tls(const TlsOffer& offer = {});

    bool send(std::string_view bytes);
    /// Sends copies of `chunk` until nothing has been taken for a moment, or `limit` bytes have; returns how many.
    std::size_t send_until_blocked(std::string_view chunk, std::size_t limit);
    /// Less, if the stream ends first.
    std::string read(std::size_t size);
    /// What one read gives: for UDP, a datagram.
    std::string read_some(std::size_t limit = SIZE_MAX);
    std::string read_to_end() { return read(SIZE_MAX); }
    /// Sends the text and expects it back.
    bool hears_echo(std::string_view text = "hello") { return send(text) && read(text.size()) == text; }
    bool is_readable_within(Duration time) const;
    /// Whether the last read met a FIN, and with TLS a close_notify, rather than a reset or silence.
    bool has_ended_cleanly() const { return has_ended_cleanly_; }
    /// Reads until the stream ends in any way; false if it stays open.
    bool is_cut_off();

    void close() { socket_ = {}; }
    Address address() const { return local_address_of(socket_); }
    const Descriptor& socket() const { return socket_; }
    SSL* ssl() const { return ssl_.get(); }

private:
    explicit Peer(Descriptor socket);

    Descriptor socket_;
    crypto::Owned<SSL, SSL_free> ssl_;
    bool has_ended_cleanly_ = false;
    bool has_timed_out_ = false;
};

/// The first flight of a TLS client.
std::string client_hello();

/// Text in which no part repeats soon, so that a byte out of place shows.
std::string numbered_text(std::size_t size);

}  // namespace holdfast::net
