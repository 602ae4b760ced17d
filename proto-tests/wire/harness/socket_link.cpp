#include "proto-tests/wire/harness/socket_link.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <stdexcept>
#include <utility>

#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/socket.h>

#include "proto-tests/support/message.hpp"
#include "proto-tests/wire/harness/websocket_frame.hpp"

namespace holdfast::test {
namespace {

constexpr bool is_websocket(Transport transport) { return transport == Transport::ws || transport == Transport::wss; }

int socket_type(Transport transport) { return is_reliable(transport) ? SOCK_STREAM : SOCK_DGRAM; }

}  // namespace

std::string url_of(Transport transport, const Endpoint& endpoint) {
    return std::string(to_string(transport)) + "://" + endpoint.to_string();
}

SocketLink::SocketLink(Transport transport, Socket socket)
    : transport_(transport), socket_(std::move(socket)), tls_(nullptr, SSL_free) {
    std::signal(SIGPIPE, SIG_IGN);  // OpenSSL writes without MSG_NOSIGNAL
}

Instant SocketLink::now() const { return real_now(); }

void SocketLink::close() { socket_ = {}; }

void SocketLink::send(std::string_view bytes) {
    if (!is_websocket(transport_)) return write(bytes);
    // RFC 7118 §4.2: a text frame must hold UTF-8.
    const bool is_ascii = std::all_of(bytes.begin(), bytes.end(), [](unsigned char c) { return c < 0x80; });
    using Opcode = WebSocketFrame::Opcode;
    write(WebSocketFrame{is_ascii ? Opcode::text : Opcode::binary, std::string(bytes)}.bytes());
}

void SocketLink::write(std::string_view bytes) {
    const Instant deadline = now() + generous;
    while (!bytes.empty() && !is_closed()) {
        const long sent = tls_ ? SSL_write(tls_.get(), bytes.data(), static_cast<int>(bytes.size()))
                               : ::send(socket_.descriptor(), bytes.data(), bytes.size(), 0);
        if (sent > 0) {
            bytes.remove_prefix(static_cast<std::size_t>(sent));
        } else if (!can_retry(sent, POLLOUT, deadline)) {
            return;  // the link stays open until what the peer sent has been read
        }
    }
}

std::optional<std::string> SocketLink::read(Instant deadline) {
    std::array<char, 65536> buffer;
    while (!is_closed()) {
        const long size = tls_ ? SSL_read(tls_.get(), buffer.data(), buffer.size())
                               : recv(socket_.descriptor(), buffer.data(), buffer.size(), 0);
        if (size > 0) return std::string(buffer.data(), static_cast<std::size_t>(size));
        if (can_retry(size, POLLIN, deadline)) continue;
        if (errno == ETIMEDOUT) break;
        close();
    }
    return std::nullopt;
}

/// Waits out a call that would have blocked. Otherwise errno is ETIMEDOUT, or says that the connection has ended.
bool SocketLink::can_retry(long result, short event, Instant deadline) {
    // A UDP phone does not notice that its server has gone.
    bool would_block = !is_reliable(transport_) ? errno != EMSGSIZE : result < 0 && errno == EAGAIN;
    if (tls_) {
        const int error = SSL_get_error(tls_.get(), static_cast<int>(result));
        ERR_clear_error();
        would_block = error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE;
        event = error == SSL_ERROR_WANT_WRITE ? POLLOUT : POLLIN;
    }
    if (would_block && socket_.wait(event, deadline)) return true;
    errno = would_block ? ETIMEDOUT : ECONNRESET;
    return false;
}

std::optional<std::string> SocketLink::receive(Duration timeout) {
    const Instant deadline = now() + timeout;
    if (!is_websocket(transport_)) return read(deadline);
    while (true) {
        if (auto message = take_websocket_message()) return message;
        const auto bytes = read(deadline);
        if (!bytes) return std::nullopt;
        frames_ += *bytes;
    }
}

std::optional<std::string> SocketLink::take_websocket_message() {
    using Opcode = WebSocketFrame::Opcode;
    while (const auto frame = WebSocketFrame::take(frames_)) {
        if (frame->opcode == Opcode::ping) {
            write(WebSocketFrame{Opcode::pong, frame->payload}.bytes());
        } else if (frame->opcode == Opcode::close) {
            close();
        } else if (frame->opcode != Opcode::pong) {
            fragments_ += frame->payload;
            if (frame->is_final) return std::exchange(fragments_, {});
        }
    }
    return std::nullopt;
}

bool SocketLink::start_tls(bool as_server, const std::optional<Certificate>& identity) {
    SSL_CTX* context = SSL_CTX_new(TLS_method());
    tls_.reset(SSL_new(context));
    SSL_CTX_free(context);
    if (identity) {
        SSL_use_certificate_chain_file(tls_.get(), identity->cert.c_str());
        SSL_use_PrivateKey_file(tls_.get(), identity->key.c_str(), SSL_FILETYPE_PEM);
    }
    SSL_set_fd(tls_.get(), socket_.descriptor());
    const Instant deadline = now() + generous;
    while (true) {
        const int result = as_server ? SSL_accept(tls_.get()) : SSL_connect(tls_.get());
        if (result == 1) return true;
        if (!can_retry(result, POLLIN, deadline)) return false;
    }
}

std::string SocketLink::peer_name() const {
    std::array<char, 256> name{};
    if (const X509* certificate = tls_ ? SSL_get0_peer_certificate(tls_.get()) : nullptr) {
        X509_NAME_get_text_by_NID(X509_get_subject_name(certificate), NID_commonName, name.data(), name.size());
    }
    return name.data();
}

bool SocketLink::start_websocket() {
    // The key and its proof are the pair in RFC 6455 §1.3.
    write(Message("GET / HTTP/1.1", {{"Host", "example.com"},
                                     {"Connection", "Upgrade"},
                                     {"Upgrade", "websocket"},
                                     {"Sec-WebSocket-Version", "13"},
                                     {"Sec-WebSocket-Protocol", "sip"},
                                     {"Sec-WebSocket-Key", "dGhlIHNhbXBsZSBub25jZQ=="},
                                     {"Content-Length", ""}})
              .text());
    const Instant deadline = now() + generous;
    while (const auto bytes = read(deadline)) {
        frames_ += *bytes;
        if (const auto response = take_message(frames_)) {
            return response->status() == 101 && response->header("Sec-WebSocket-Protocol") == "sip" &&
                   response->header("Sec-WebSocket-Accept") == "s3pPLMBiTxaQ9kYGzzhZRbK+xOo=";
        }
    }
    return false;
}

std::unique_ptr<SocketLink> try_dial(Transport transport, const Endpoint& server, const LinkOptions& options) {
    Socket socket(server, socket_type(transport));
    if ((options.from && !socket.bind(*options.from)) || !socket.connect(server)) return nullptr;
    auto link = std::make_unique<SocketLink>(transport, std::move(socket));
    link->write(options.preamble);
    if (is_encrypted(transport) && !link->start_tls(false, options.identity)) return nullptr;
    if (is_websocket(transport) && !link->start_websocket()) return nullptr;
    return link;
}

std::unique_ptr<SocketLink> dial(Transport transport, const Endpoint& server, const LinkOptions& options) {
    auto link = try_dial(transport, server, options);
    if (!link) throw std::runtime_error("cannot connect to " + url_of(transport, server));
    return link;
}

FarEnd::FarEnd(Transport transport, Endpoint local, std::optional<Certificate> identity)
    : transport_(transport),
      local_(std::move(local)),
      identity_(std::move(identity)),
      socket_(local_, socket_type(transport)) {
    if (local_.port == 0) local_.port = free_port();
    const int on = 1;
    setsockopt(socket_.descriptor(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (!socket_.bind(local_) || (is_reliable(transport) && listen(socket_.descriptor(), SOMAXCONN) != 0)) {
        throw std::runtime_error("cannot listen on " + url_of(transport, local_));
    }
}

std::string FarEnd::uri(const std::string& user) const {
    return "sip:" + (user.empty() ? "" : user + "@") + local_.to_string() +
           ";transport=" + std::string(to_string(transport_));
}

bool FarEnd::is_dialled_within(Duration timeout) const { return socket_.wait(POLLIN, real_now() + timeout); }

std::unique_ptr<SocketLink> FarEnd::accept() {
    if (!is_dialled_within(generous)) throw std::runtime_error("nobody dialled " + url_of(transport_, local_));
    const int listener = socket_.descriptor();
    if (!is_reliable(transport_)) socket_.connect(socket_.next_sender());
    Socket accepted(is_reliable(transport_) ? accept4(listener, nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK)
                                            : fcntl(listener, F_DUPFD_CLOEXEC, 0));
    auto link = std::make_unique<SocketLink>(transport_, std::move(accepted));
    if (is_encrypted(transport_) && !link->start_tls(true, identity_)) return nullptr;
    return link;
}

}  // namespace holdfast::test
