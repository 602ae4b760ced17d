#include "proto-tests/unit/net/peer.hpp"

#include <algorithm>
#include <cerrno>
#include <stdexcept>
#include <utility>

#include <netinet/tcp.h>
#include <poll.h>

#include "proto-tests/wire/harness/eventually.hpp"

namespace holdfast::net {
namespace {

constexpr int small_buffer = 64 * 1024;

void must(bool has_succeeded) {
    if (!has_succeeded) throw std::runtime_error("the test's own socket: " + error_text(errno));
}

bool is_ready_within(const Descriptor& socket, short event, Duration time) {
    pollfd watched{.fd = socket.get(), .events = event};
    return ::poll(&watched, 1, static_cast<int>(time / 1ms)) > 0;
}

crypto::Owned<SSL, SSL_free> new_tls_client(const TlsOffer& offer) {
    const crypto::Owned<SSL_CTX, SSL_CTX_free> context{SSL_CTX_new(TLS_client_method())};
    SSL_CTX_set_security_level(context.get(), 0);
    SSL_CTX_set_min_proto_version(context.get(), offer.version);
    SSL_CTX_set_max_proto_version(context.get(), offer.version);
    SSL_CTX_set1_groups_list(context.get(), offer.groups);
    if (!offer.identity.cert.empty()) {
        SSL_CTX_use_certificate_chain_file(context.get(), offer.identity.cert.c_str());
        SSL_CTX_use_PrivateKey_file(context.get(), offer.identity.key.c_str(), SSL_FILETYPE_PEM);
    }
    crypto::Owned<SSL, SSL_free> ssl{SSL_new(context.get())};
    SSL_set_session(ssl.get(), offer.session.get());
    return ssl;
}

}  // namespace

Peer::Peer(Descriptor socket) : socket_(std::move(socket)) {
    must(static_cast<bool>(socket_));
    const timeval patience{.tv_sec = whole_seconds(test::generous)};
    ::setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    ::setsockopt(socket_.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    set_option(socket_, SOL_SOCKET, SO_RCVBUF, small_buffer);
    set_option(socket_, SOL_SOCKET, SO_SNDBUF, small_buffer);
    set_option(socket_, SOL_TCP, TCP_NODELAY, 1);
}

Peer Peer::bound_to(const Address& local, int type) {
    Peer peer{Descriptor{::socket(local.ip.is_v6() ? AF_INET6 : AF_INET, type | SOCK_CLOEXEC, 0)}};
    must(bind_to(peer.socket_, local));
    return peer;
}

Peer Peer::connected_to(const Address& remote, int type) {
    Peer peer = bound_to({*Ip::parse(remote.ip.is_v6() ? "::1" : "127.0.0.1"), 0}, type);
    must(peer.connect(remote));
    return peer;
}

Peer Peer::listening(int backlog) {
    Peer peer = bound_to({*Ip::parse("127.0.0.1"), 0});
    must(::listen(peer.socket_.get(), backlog) == 0);
    return peer;
}

Peer Peer::accept() { return Peer{Descriptor{::accept4(socket_.get(), nullptr, nullptr, SOCK_CLOEXEC)}}; }

bool Peer::start_tls(const TlsOffer& offer) {
    ssl_ = new_tls_client(offer);
    SSL_set_fd(ssl_.get(), socket_.get());
    return SSL_connect(ssl_.get()) == 1;
}

bool Peer::send(std::string_view bytes) {
    const ssize_t count = ssl_ ? SSL_write(ssl_.get(), bytes.data(), static_cast<int>(bytes.size()))
                               : ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    return std::cmp_equal(count, bytes.size());
}

std::size_t Peer::send_until_blocked(std::string_view chunk, std::size_t limit) {
    std::size_t sent = 0;
    while (sent < limit && is_ready_within(socket_, POLLOUT, test::a_moment)) {
        const std::string_view rest = chunk.substr(sent % chunk.size());
        const ssize_t count = ::send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
        if (count <= 0) break;
        sent += static_cast<std::size_t>(count);
    }
    return sent;
}

std::string Peer::read_some(std::size_t limit) {
    std::string bytes(std::min<std::size_t>(limit, small_buffer), '\0');
    errno = 0;
    const ssize_t count = ssl_ ? SSL_read(ssl_.get(), bytes.data(), static_cast<int>(bytes.size()))
                               : ::recv(socket_.get(), bytes.data(), bytes.size(), 0);
    has_timed_out_ = count < 0 && errno == EAGAIN;
    has_ended_cleanly_ = count == 0 && (!ssl_ || SSL_get_error(ssl_.get(), 0) == SSL_ERROR_ZERO_RETURN);
    bytes.resize(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    return bytes;
}

std::string Peer::read(std::size_t size) {
    std::string all;
    while (all.size() < size) {
        const std::string more = read_some(size - all.size());
        if (more.empty()) break;
        all += more;
    }
    return all;
}

bool Peer::is_readable_within(Duration time) const { return is_ready_within(socket_, POLLIN, time); }

bool Peer::is_cut_off() {
    read_to_end();
    return !has_timed_out_;
}

std::string client_hello() {
    const auto ssl = new_tls_client({});
    BIO* written = BIO_new(BIO_s_mem());
    SSL_set_bio(ssl.get(), BIO_new(BIO_s_mem()), written);
    SSL_connect(ssl.get());
    char* bytes = nullptr;
    const long size = BIO_get_mem_data(written, &bytes);
    return {bytes, static_cast<std::size_t>(size)};
}

std::string numbered_text(std::size_t size) {
    std::string text;
    for (int number = 0; text.size() < size; ++number) text += std::to_string(number) + ' ';
    text.resize(size);
    return text;
}

}  // namespace holdfast::net
