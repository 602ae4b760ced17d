#include <cerrno>
#include <utility>

#include "common/base/encoding.hpp"
#include "common/net/connection.hpp"
#include "common/net/proxy_header.hpp"

namespace holdfast::net {
namespace {

/// The wait at the gate is our doing, so it does not count against the peer's time. It has a limit of its own.
constexpr int gate_wait_in_handshake_timeouts = 3;

}  // namespace

void Connection::start_accepted() {
    is_counted_opening_ = true;
    context_.openings(flow_.side).enter();
    if (!watch(socket_.get())) {
        context_.worker.refuse(Refusal::descriptors, flow_.remote);
        return end();
    }
    since_ = now();
    opening_time_left_ = context_.limits().handshake_timeout;
    timer_.start(opening_time_left_);

    const Listener& listener = context_.worker.settings.listeners[flow_.listener];
    state_ = State::proxy_header;
    if (!any_contains(listener.proxy_protocol, flow_.remote.ip)) begin_tls_or_skip();
    read_on();
}

void Connection::start_dialled(std::string tls_name, int error) {
    if (error == 0 && !watch(socket_.get())) error = errno;
    if (error != 0) return fail_later(error);
    if (is_encrypted(flow_.transport)) {
        if (tls_name.empty()) tls_name = flow_.remote.ip.to_string();
        tls_ = std::make_unique<TlsSession>(context_.tls->for_flow(flow_), wire_, std::move(tls_name));
    }
    timer_.start(context_.limits().connect_timeout);
    await_writable();
}

void Connection::finish_connecting() {
    int error = 0;
    socklen_t size = sizeof error;
    ::getsockopt(socket_.get(), SOL_SOCKET, SO_ERROR, &error, &size);
    // Dialling a closed port of this host can meet itself, when the kernel picks that very port to dial from.
    if (error == 0 && flow_.local == flow_.remote) error = ECONNREFUSED;
    if (error != 0) return fail_with(error);

    flush_later();
    if (!tls_) return open();
    state_ = State::tls_handshake;
    timer_.start(context_.limits().handshake_timeout);
    take_tls({});
}

void Connection::take_proxy_header(std::string_view bytes) {
    early_input_.append(bytes);
    const ProxyHeader header = ProxyHeader::parse(early_input_);
    if (header.status == ProxyHeader::Status::incomplete) return;
    if (header.status == ProxyHeader::Status::malformed) {
        return fail(CloseReason::handshake_failed, "no valid PROXY header from this load balancer");
    }
    bytes.remove_prefix(bytes.size() - (early_input_.size() - header.size));
    std::string{}.swap(early_input_);
    flow_.remote = header.source.value_or(flow_.remote);
    begin_tls_or_skip();
    if (!bytes.empty()) take(bytes);
}

void Connection::begin_tls_or_skip() {
    if (!context_.worker.admits(flow_)) {
        context_.worker.refuse(Refusal::core_allow, flow_.remote);
        return end();
    }
    if (flow_.transport == Transport::tcp) return open();
    is_counted_for_source_ = context_.openings(flow_.side).enter_as(source());
    if (!is_counted_for_source_) {
        context_.worker.refuse(Refusal::opening, flow_.remote);
        return end();
    }
    if (!is_encrypted(flow_.transport)) return begin_upgrade_or_open();
    state_ = State::client_hello;
}

/// The connection is read while it waits, so that no handshake is spent on a peer that has given up.
void Connection::take_client_hello(std::string_view bytes) {
    early_input_.append(bytes);
    ByteReader record{early_input_};
    if (record.number(1) != SSL3_RT_HANDSHAKE || early_input_.size() > TlsSession::max_record) {
        return fail(CloseReason::handshake_failed, "the peer does not speak TLS");
    }
    record.number(2);  // the version
    record.raw(record.number(2));
    if (!record.ok() || state_ == State::at_gate) return;
    if (flow_.side == Side::core) return begin_handshake();

    state_ = State::at_gate;
    opening_time_left_ -= now() - since_;
    timer_.start(context_.limits().handshake_timeout * gate_wait_in_handshake_timeouts);
    context_.gate.join(flow_.connection, source());
}

void Connection::begin_handshake() {
    if (state_ == State::at_gate) timer_.start(opening_time_left_);
    state_ = State::tls_handshake;
    tls_ = std::make_unique<TlsSession>(context_.tls->for_flow(flow_), wire_, std::string{});
    std::string hello;
    hello.swap(early_input_);
    flush_later();
    take_tls(hello);
}

void Connection::finish_handshake() {
    context_.gate.leave(flow_.connection, source());
    ++context_.worker.statistics.handshakes[tls_->was_resumed() ? Handshake::resumed : Handshake::full];
    begin_upgrade_or_open();
}

void Connection::begin_upgrade_or_open() {
    if (is_stream(flow_.transport)) return open();
    state_ = State::upgrade;
    websocket_ = std::make_unique<WebSocket>(context_.websockets, text_queue(), context_.limits().max_message);
}

void Connection::open() {
    state_ = State::open;
    if (error_ == 0) timer_.stop();
    stop_counting_as_opening();
    is_dismissed_ ? begin_closing() : context_.worker.events->on_open(flow_);
}

void Connection::stop_counting_as_opening() {
    if (std::exchange(is_counted_opening_, false)) context_.openings(flow_.side).leave();
    if (std::exchange(is_counted_for_source_, false)) context_.openings(flow_.side).leave_as(source());
}

void Connection::on_opening_timeout() {
    if (state_ != State::at_gate) return fail_with(ETIMEDOUT);
    context_.worker.refuse(Refusal::handshake_wait, flow_.remote);
    end();
}

}  // namespace holdfast::net
