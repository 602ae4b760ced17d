#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include <openssl/ssl.h>

#include "common/crypto/openssl.hpp"
#include "common/net/send_queue.hpp"

namespace holdfast::net {

/// TLS on one connection, without I/O: it is handed what the socket gave, and appends its records to a queue.
/// Between records it holds no buffer.
class TlsSession {
public:
    /// The most that a session may hold back of a record that has not wholly come.
    static constexpr std::size_t max_record = SSL3_RT_MAX_PACKET_SIZE;

    enum class Status : std::uint8_t { going_on, closed, failed };
    struct Decrypted {
        std::string_view text;
        Status status = Status::going_on;
        std::string error;
    };

    /// A server, if `peer_name` is empty. Else a client, which accepts only a certificate for that name or IP address.
    TlsSession(SSL_CTX* context, SendQueue& wire, std::string peer_name);
    TlsSession(const TlsSession&) = delete;
    TlsSession& operator=(const TlsSession&) = delete;

    /// Also drives the handshake. `buffer` must be max_record larger than `bytes`.
    Decrypted read(std::string_view bytes, std::span<char> buffer);

    /// Where text waits for flush(), so that a turn's messages share a record.
    SendQueue& unencrypted() { return unencrypted_; }
    std::size_t unencrypted_size() const { return unencrypted_.size(); }
    /// Encrypts what waits, unless a handshake message has yet to come. False if that broke the session.
    bool flush();
    /// Flushes and says close_notify.
    void close();

    bool is_established() const { return is_established_; }
    bool was_resumed() const { return SSL_session_reused(ssl_.get()) == 1; }

private:
    static const BIO_METHOD* memory_method();
    static int verify_peer(int is_chain_good, X509_STORE_CTX* store);
    void become_client();
    int error_of(int result) const;
    std::string describe_failure() const;

    crypto::Owned<SSL, SSL_free> ssl_;
    SendQueue& wire_;
    SendQueue unencrypted_;
    std::string_view input_;
    std::string peer_name_;
    bool is_established_ = false;
    bool has_failed_ = false;
};

}  // namespace holdfast::net
