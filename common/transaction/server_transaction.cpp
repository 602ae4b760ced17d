#include "common/transaction/server_transaction.hpp"

#include <algorithm>

#include "common/sip/writer.hpp"

namespace holdfast::transaction {
namespace {

/// RFC 3261 §17.2.1 allows 200 ms. Most INVITEs are challenged or ring sooner, and then need no 100 at all.
constexpr Duration invite_trying_delay = 100ms;
/// RFC 4320 §4.1: when the client's Timer E has grown to T2.
constexpr Duration non_invite_trying_delay = 7 * t1;

}  // namespace

ServerTransaction::ServerTransaction(Timers& timers, Sender& sender, Owner& owner, RequestPtr request)
    : sender_(sender),
      owner_(owner),
      request_(std::move(request)),
      send_timer_(timers, [this] { on_send_timer(); }),
      end_timer_(timers, [this] { owner_.on_terminated(*this); }) {
    send_timer_.start(is_invite() ? invite_trying_delay : non_invite_trying_delay);
}

void ServerTransaction::respond(int status, std::string response) {
    if (!is_pending()) return;
    if (status < 200 && !is_invite()) return;  // RFC 4320 §4.1

    const bool was_announced = state_ == State::proceeding;
    send_timer_.stop();
    send(std::move(response));
    if (status < 200) {
        state_ = State::proceeding;
        has_reported_progress_ = true;
    } else if (status < 300 && is_invite()) {
        owner_.on_terminated(*this);
    } else {
        complete(was_announced || status < 300);
    }
}

void ServerTransaction::respond_and_end(std::string_view response) {
    sender_.send(request_->source, response);
    owner_.on_terminated(*this);
}

/// A stranger that has heard nothing from us still retransmits, and gets its refusal again each time. So a forged
/// source address draws one response for each request, and its state is soon gone (RFC 3261 §26.3.2.4).
void ServerTransaction::complete(bool was_announced) {
    state_ = State::completed;
    if (may_be_forged() && !was_announced) return end_timer_.start(t4);
    if (!is_invite()) return linger_over_udp(transaction_timeout);
    if (is_over_udp()) send_timer_.start(interval_);
    end_timer_.start(transaction_timeout);
}

void ServerTransaction::report_progress() {
    if (!is_pending() || has_reported_progress_ || !request_->is_from_core()) return;
    if (!is_invite() && is_over_udp() && state_ == State::trying) return;  // RFC 4320 §4.1
    has_reported_progress_ = true;
    send_trying(false);
}

void ServerTransaction::on_retransmission() {
    if (!last_response_.empty()) sender_.send(request_->source, last_response_);
}

void ServerTransaction::on_ack() {
    if (state_ != State::completed) return;
    state_ = State::confirmed;
    last_response_ = std::string{};
    send_timer_.stop();
    linger_over_udp(t4);
}

void ServerTransaction::on_send_timer() {
    if (state_ == State::trying) return send_trying(request_->is_from_core());
    on_retransmission();
    interval_ = std::min(2 * interval_, t2);
    send_timer_.start(interval_);
}

void ServerTransaction::send_trying(bool is_waiting) {
    state_ = State::proceeding;
    send_timer_.stop();
    if (!is_invite()) end_timer_.start_at(request_->arrived_at + transaction_timeout);

    sip::Reply trying{100};
    if (is_waiting) trying.add(sip::Header::holdfast_flow, flow_waiting);
    send(trying.to(request_->message, {}));
}

void ServerTransaction::send(std::string response) {
    sender_.send(request_->source, response);
    if (is_over_udp()) last_response_ = std::move(response);
}

void ServerTransaction::linger_over_udp(Duration time) {
    if (is_over_udp()) return end_timer_.start(time);
    owner_.on_terminated(*this);
}

}  // namespace holdfast::transaction
