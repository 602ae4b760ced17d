#include "common/net/connection.hpp"

#include <cerrno>
#include <utility>

#include <linux/sockios.h>
#include <poll.h>
#include <sys/ioctl.h>

namespace holdfast::net {
namespace {

/// How often a blocked connection is looked at, within the time that it may stall.
constexpr int progress_checks = 16;

/// An edge never gives up on a link that has been silent for less.
constexpr Duration least_patience = 500ms;

/// A busy core link would grow its queue anew in each turn.
constexpr std::size_t room_kept_by_link = std::size_t{256} * 1024;

int unsent_in_kernel(const Descriptor& socket) {
    int count = 0;
    ::ioctl(socket.get(), SIOCOUTQ, &count);
    return count;
}

}  // namespace

Connection::Connection(ConnectionContext& context, Descriptor socket, const Flow& flow)
    : Watcher(context.worker.loop.reactor(), flow.side == Side::core ? Serves::many_flows : Serves::one_flow),
      context_(context),
      socket_(std::move(socket)),
      flow_(flow),
      timer_(context.worker.timers(), [this] { on_timer(); }),
      wire_(flow.side == Side::core ? room_kept_by_link : 0) {}

Connection::~Connection() { stop_watching(); }

bool Connection::is_past_limit(std::size_t times) const {
    const Limits& limits = context_.limits();
    return unsent() > times * (flow_.side == Side::core ? limits.max_unsent_core : limits.max_unsent);
}

void Connection::set_held(bool is_held) {
    is_held_ = is_held;
    read_on();
}

void Connection::on_readable() {
    if (!may_read()) return;
    if (flow_.side == Side::outside) context_.worker.loop.sample_wait(socket_);
    const std::size_t size = flow_.side == Side::core ? ConnectionContext::core_read : context_.public_read_now;
    context_.worker.loop.intake().add(*this, socket_, size);
}

void Connection::on_read(std::string_view bytes, int error) {
    if (state_ == State::ended) return;
    if (error != 0) return error == EAGAIN || error == EINTR ? read_on() : fail_with(error);
    if (bytes.empty()) return on_end_of_input();
    if (is_given_up()) return fail(CloseReason::peer_closed, "the peer gave up before we had read its last messages");

    if (bytes.size() == ConnectionContext::core_read) context_.worker.loop.note_backlog();
    take(bytes);
    if (unsent() > 0) flush_later();  // TLS and WebSocket write by themselves
    if (!is_written_) read_on();      // else after the answer has left
}

/// A peer that does not read is not read. Only the end that accepted does this, or two ends could wait for each other.
bool Connection::may_read() const {
    if (state_ == State::connecting || state_ == State::ended || has_input_ended_) return false;
    return state_ != State::open || (!is_held_ && (flow_.dialled || !is_past_limit()));
}

/// An edge that finds us frozen resets its link and takes the requests elsewhere, so that to carry them out now would
/// undo what has happened since. A proxy in between may make a FIN of the reset, which is taken for one after a stall.
bool Connection::is_given_up() {
    if (flow_.side != Side::core || flow_.dialled || state_ != State::open) return false;
    // Not the time of the turn, which may have begun before the stall. A busy link is spared the system call.
    const Instant time = std::chrono::time_point_cast<Duration>(Instant::clock::now());
    if (time - std::exchange(read_at_, time) < least_patience / 2) return false;

    pollfd socket{.fd = socket_.get(), .events = POLLRDHUP};
    if (::poll(&socket, 1, 0) != 1) return false;
    return (socket.revents & (POLLERR | POLLHUP)) != 0 || context_.worker.loop.lag() >= least_patience;
}

void Connection::read_on() {
    if (may_read()) await_readable();
}

void Connection::on_end_of_input() {
    has_input_ended_ = true;
    if (state_ == State::closing) return flush_later();
    if (state_ < State::open) return fail(CloseReason::handshake_failed, "the peer closed the connection");
    unsent() > 0 ? fail_gracefully(CloseReason::peer_closed, {}) : fail(CloseReason::peer_closed, {});
}

void Connection::take(std::string_view bytes) {
    if (state_ >= State::closing) return;
    if (state_ == State::proxy_header) return take_proxy_header(bytes);
    if (state_ == State::client_hello || state_ == State::at_gate) return take_client_hello(bytes);
    tls_ ? take_tls(bytes) : take_text(bytes);
}

void Connection::take_tls(std::string_view bytes) {
    const bool was_open = state_ == State::open;
    const TlsSession::Decrypted decrypted = tls_->read(bytes, *context_.decrypted);
    if (state_ == State::tls_handshake && tls_->is_established()) finish_handshake();
    const bool is_sign_of_life = was_open && decrypted.status == TlsSession::Status::going_on;
    if (state_ < State::closing && (is_sign_of_life || !decrypted.text.empty())) take_text(decrypted.text);

    if (decrypted.status == TlsSession::Status::closed) fail_gracefully(CloseReason::peer_closed, {});
    if (decrypted.status == TlsSession::Status::failed) fail_gracefully(CloseReason::network_error, decrypted.error);
}

void Connection::take_text(std::string_view text) {
    websocket_ ? take_websocket(text) : context_.worker.deliver(flow_, text);
}

void Connection::take_websocket(std::string_view text) {
    using Kind = WebSocket::Event::Kind;
    for (bool has_told = state_ != State::open; state_ < State::closing; has_told = true) {
        const WebSocket::Event event = websocket_->read(text);
        switch (event.kind) {
            case Kind::upgraded: open(); break;
            case Kind::message: context_.worker.deliver(flow_, event.text); break;
            case Kind::needs_more:
                if (event.is_mid_message) return context_.worker.events->on_unfinished(flow_);
                return has_told ? void() : context_.worker.deliver(flow_, {});
            case Kind::closed: return fail_gracefully(CloseReason::peer_closed, {});
            case Kind::too_large:
                context_.worker.deliver(flow_, event.text);
                return fail_gracefully(CloseReason::message_too_large, {});
            case Kind::failed: return fail_gracefully(CloseReason::framing_error, event.text);
        }
    }
}

void Connection::send(std::string_view message) {
    websocket_ ? websocket_->write(message) : text_queue().append(message);
    flush_later();
    // Only what the kernel will not take counts against the limit.
    if (is_past_limit()) write_now();
}

void Connection::flush_later() {
    if (!std::exchange(is_written_, true)) context_.written.push_back(this);
}

void Connection::write_now() {
    std::optional<Transfer> write = next_write();
    if (!write) return;
    context_.worker.loop.ring().make(Ring::Direction::write, {&*write, 1});
    on_written(*write);
}

void Connection::end_flush() {
    is_written_ = false;
    if (state_ == State::closing && wire_.empty()) {
        if (has_input_ended_) return end();
        ::shutdown(socket_.get(), SHUT_WR);
    }
    read_on();
}

std::optional<Transfer> Connection::next_write() {
    if (state_ == State::connecting || state_ == State::ended || error_ != 0) return std::nullopt;
    if (tls_ && !tls_->flush()) fail_later(EPROTO);
    if (error_ != 0 || wire_.empty() || awaits_writable()) return std::nullopt;
    return Transfer{&socket_, wire_.view()};
}

void Connection::on_written(const Transfer& write) {
    if (write.error != 0 && write.error != EAGAIN && write.error != EINTR) return fail_later(write.error);
    wire_.consume(write.count);
    if (!wire_.empty()) await_writable();
    if (state_ == State::open) watch_progress(write.count > 0);
}

void Connection::on_writable() { state_ == State::connecting ? finish_connecting() : flush_later(); }

void Connection::watch_progress(bool has_progressed) {
    if (wire_.empty()) return timer_.stop();
    if (timer_.is_running() && !has_progressed) return;
    since_ = now();
    kernel_unsent_ = unsent_in_kernel(socket_);
    timer_.start(context_.limits().write_stall_timeout / progress_checks);
}

/// The kernel calls a socket writable only when a third of its buffer is free, which a slow peer may take long to do.
void Connection::check_progress() {
    const Duration limit = context_.limits().write_stall_timeout;
    if (unsent_in_kernel(socket_) != kernel_unsent_) return watch_progress(true);
    if (now() - since_ < limit) return timer_.start(limit / progress_checks);
    fail(CloseReason::write_stalled, "the peer takes no bytes");
}

void Connection::close() {
    if (std::exchange(is_dismissed_, true) || state_ >= State::closing) return;
    if (state_ == State::open && error_ == 0) return begin_closing();
    if (unsent() == 0 || error_ != 0) end();  // else it closes once it has opened
}

void Connection::reset() {
    is_dismissed_ = true;
    reset_on_close(socket_);
    end();
}

void Connection::on_timer() {
    if (error_ != 0) return fail_with(error_);
    if (state_ == State::closing) return end();
    state_ == State::open ? check_progress() : on_opening_timeout();
}

void Connection::fail_later(int error) {
    error_ = error;
    timer_.start(0s);
}

void Connection::fail_with(int error) {
    const bool is_peers_doing = error == ECONNRESET || error == EPIPE;
    fail(is_peers_doing ? CloseReason::peer_closed : CloseReason::network_error, error_text(error));
}

void Connection::fail(CloseReason reason, std::string_view detail) {
    const State last = state_;
    end();
    report(last, reason, detail);
}

/// For a socket that still works: a TLS alert, a close frame or a last response reaches the peer.
void Connection::fail_gracefully(CloseReason reason, std::string_view detail) {
    const State last = state_;
    if (last >= State::closing) return;
    begin_closing();
    report(last, reason, detail);
}

void Connection::report(State last, CloseReason reason, std::string_view detail) {
    if (last >= State::closing) return;
    if (last < State::open)
        reason = last == State::connecting ? CloseReason::connect_failed : CloseReason::handshake_failed;
    if (last == State::tls_handshake) ++context_.worker.statistics.handshakes[Handshake::failed];
    if (last == State::open || flow_.dialled) {
        if (!is_dismissed_) context_.worker.events->on_close(flow_, reason, detail);
        return;
    }
    // A health check connects and leaves, which is not worth a line.
    const bool has_just_left = has_input_ended_ && last != State::tls_handshake && early_input_.empty();
    if (has_just_left || detail.empty()) return;
    context_.worker.log.info(
        "handshake failed",
        {{"peer", flow_.remote.to_string()}, {"transport", to_string(flow_.transport)}, {"reason", detail}});
}

void Connection::begin_closing() {
    if (state_ < State::upgrade) context_.gate.leave(flow_.connection, source());
    state_ = State::closing;
    if (websocket_) websocket_->close();
    if (tls_) tls_->close();
    timer_.start(context_.limits().close_timeout);
    flush_later();
}

void Connection::end() {
    if (state_ == State::ended) return;
    if (state_ < State::upgrade) context_.gate.leave(flow_.connection, source());
    stop_counting_as_opening();
    state_ = State::ended;
    timer_.stop();
    stop_watching();
    if (!wire_.empty()) reset_on_close(socket_);
    socket_ = {};
    context_.ended.push_back(flow_.connection);
}

}  // namespace holdfast::net
