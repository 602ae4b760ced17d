#include "proto-tests/bench/load/connection.hpp"

#include <array>
#include <cerrno>
#include <utility>

#include <linux/filter.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

namespace holdfast::bench {
namespace {

constexpr std::uint32_t first_source = 0x7f010001;  // 127.1.0.1
constexpr int small_receive_buffer = 2048;
constexpr int small_send_buffer = 16384;

std::array<char, 65536> receive_buffer;

sockaddr_in ipv4(std::uint32_t host, std::uint16_t port) {
    return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(host)}};
}

bool start_connecting(int socket, const Destination& destination) {
    const int on = 1;
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(socket, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT, &on, sizeof on);  // each address has all the ports
    if (destination.has_small_buffers) {
        setsockopt(socket, SOL_SOCKET, SO_RCVBUF, &small_receive_buffer, sizeof small_receive_buffer);
        setsockopt(socket, SOL_SOCKET, SO_SNDBUF, &small_send_buffer, sizeof small_send_buffer);
    }
    const sockaddr_in from = ipv4(first_source + destination.source, 0);
    const sockaddr_in to = ipv4(INADDR_LOOPBACK, destination.port);
    return bind(socket, reinterpret_cast<const sockaddr*>(&from), sizeof from) == 0 &&
           (connect(socket, reinterpret_cast<const sockaddr*>(&to), sizeof to) == 0 || errno == EINPROGRESS);
}

bool waits_for_bytes(SSL* tls, int result) { return SSL_get_error(tls, result) == SSL_ERROR_WANT_READ; }

/// Reads until OpenSSL holds no more, since the poller knows only of what is in the socket.
std::optional<std::string_view> receive_records(SSL* tls) {
    std::size_t size = 0;
    do {
        const int result = SSL_read(tls, &receive_buffer[size], static_cast<int>(receive_buffer.size() - size));
        if (result <= 0 && size == 0 && !waits_for_bytes(tls, result)) return std::nullopt;
        if (result <= 0) break;
        size += static_cast<std::size_t>(result);
    } while (SSL_has_pending(tls) == 1 && size < receive_buffer.size());
    return std::string_view(receive_buffer.data(), size);
}

}  // namespace

std::string write_client_hello(SSL* tls) {
    BIO* written = BIO_new(BIO_s_mem());
    SSL_set_bio(tls, BIO_new(BIO_s_mem()), written);
    SSL_connect(tls);
    std::string hello(BIO_ctrl_pending(written), '\0');
    BIO_read(written, hello.data(), static_cast<int>(hello.size()));
    return hello;
}

void Connection::prepare_handshake() {
    if (!destination_.tls) return;
    prepared_.reset(SSL_new(destination_.tls));
    if (prepared_) prepared_hello_ = write_client_hello(prepared_.get());
}

void Connection::open(bool resume) {
    close();
    if (!resume) session_.reset();
    socket_ = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    state_ = State::connecting;
    if (socket_ < 0 || !start_connecting(socket_, destination_) || !watch(EPOLL_CTL_ADD, EPOLLOUT)) close();
}

void Connection::continue_opening() {
    if (state_ == State::connecting) finish_connecting();
    if (state_ == State::handshaking) continue_handshake();
}

void Connection::finish_connecting() {
    int error = 0;
    socklen_t size = sizeof error;
    getsockopt(socket_, SOL_SOCKET, SO_ERROR, &error, &size);
    if (error != 0 || !watch(EPOLL_CTL_MOD, EPOLLIN)) return close();
    state_ = destination_.tls ? State::handshaking : State::open;
    if (!destination_.tls) return;
    if (prepared_) return send_prepared_hello();

    tls_.reset(SSL_new(destination_.tls));
    if (!tls_ || SSL_set_fd(tls_.get(), socket_) != 1) return close();
    if (session_) SSL_set_session(tls_.get(), session_.get());
}

void Connection::send_prepared_hello() {
    tls_ = std::move(prepared_);
    const std::string hello = std::exchange(prepared_hello_, {});
    const bool is_sent = ::send(socket_, hello.data(), hello.size(), 0) == static_cast<ssize_t>(hello.size());
    if (!is_sent || SSL_set_fd(tls_.get(), socket_) != 1) close();
}

void Connection::continue_handshake() {
    const int result = SSL_connect(tls_.get());
    if (result == 1) {
        state_ = State::open;
    } else if (!waits_for_bytes(tls_.get(), result)) {
        close();
    }
}

bool Connection::send(std::string_view bytes) { return send_some(bytes) == bytes.size(); }

std::optional<std::size_t> Connection::send_some(std::string_view bytes) {
    if (state_ != State::open) return std::nullopt;
    const ssize_t sent = tls_ ? SSL_write(tls_.get(), bytes.data(), static_cast<int>(bytes.size()))
                              : ::send(socket_, bytes.data(), bytes.size(), 0);
    if (sent > 0) return static_cast<std::size_t>(sent);
    const bool is_full =
        tls_ ? SSL_get_error(tls_.get(), static_cast<int>(sent)) == SSL_ERROR_WANT_WRITE : errno == EAGAIN;
    return is_full ? std::optional<std::size_t>{0} : std::nullopt;
}

std::optional<std::string_view> Connection::receive() {
    if (tls_) return receive_records(tls_.get());
    const ssize_t size = recv(socket_, receive_buffer.data(), receive_buffer.size(), 0);
    if (size < 0 && errno == EAGAIN) return std::string_view{};
    if (size <= 0) return std::nullopt;
    return std::string_view(receive_buffer.data(), static_cast<std::size_t>(size));
}

bool Connection::go_deaf() const {
    sock_filter keep_nothing{.code = BPF_RET | BPF_K, .k = 0};
    const sock_fprog filter{.len = 1, .filter = &keep_nothing};
    return setsockopt(socket_, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter) == 0;
}

void Connection::stop_reading() {
    if (!watch(EPOLL_CTL_MOD, EPOLLRDHUP)) close();
}

void Connection::close() {
    if (tls_) {
        if (state_ == State::open) {
            SSL_shutdown(tls_.get());  // or OpenSSL would not resume the session
            session_.reset(SSL_get1_session(tls_.get()));
        }
        tls_.reset();
        ERR_clear_error();  // the queue is the thread's, and would be blamed on the next connection
    }
    if (socket_ >= 0) ::close(socket_);
    socket_ = -1;
    state_ = State::closed;
}

bool Connection::watch(int operation, std::uint32_t events) const {
    epoll_event event{.events = events, .data = {.ptr = tag_}};
    return epoll_ctl(poller_, operation, socket_, &event) == 0;
}

}  // namespace holdfast::bench
