#include "common/transaction/client_transaction.hpp"

#include <algorithm>
#include <utility>

#include "common/sip/writer.hpp"

namespace holdfast::transaction {

ClientTransaction::ClientTransaction(Timers& timers, Sender& sender, Owner& owner, Outgoing request,
                                     OnOutcome on_outcome)
    : sender_(sender),
      owner_(owner),
      request_(std::move(request)),
      on_outcome_(std::move(on_outcome)),
      resend_timer_(timers, [this] { on_resend_timer(); }),
      end_timer_(timers, [this] { on_end_timer(); }) {
    const bool is_ack = request_.method == sip::Method::ack;
    sender_.send(request_.flow, request_.bytes);
    if (!is_reliable(request_.flow.transport) && !is_ack) resend_timer_.start(interval_);
    end_timer_.start(is_ack ? t4 : transaction_timeout);
}

void ClientTransaction::on_response(sip::Message response) {
    if (response.status() < 200) return on_provisional(std::move(response));
    if (!is_invite()) return end_with(std::move(response));
    if (response.status() < 300) return on_invite_success(std::move(response));
    on_invite_failure(std::move(response));
}

void ClientTransaction::on_provisional(sip::Message response) {
    if (!is_pending()) return;
    const bool is_first = state_ == State::calling;
    state_ = State::proceeding;
    if (is_invite()) {
        resend_timer_.stop();
        if (cancel_ == Cancel::wanted) send_cancel();
        if (cancel_ == Cancel::no && (is_first || response.status() > 100)) end_timer_.start(timer_c);
    }
    on_outcome_(std::move(response));
}

void ClientTransaction::on_invite_success(sip::Message response) {
    if (state_ == State::completed) return;
    OnOutcome on_outcome = std::move(on_outcome_);
    OnOutcome& on_further_2xx = owner_.on_accepted(*this);
    on_outcome(std::move(response));
    if (!on_further_2xx) on_further_2xx = std::move(on_outcome);  // unless it has handed over to another
}

void ClientTransaction::on_invite_failure(sip::Message response) {
    if (state_ == State::completed) return sender_.send(request_.flow, request_.bytes);

    if (const auto invite = sip::Message::parse(request_.bytes)) request_.bytes = sip::write_ack(*invite, response);
    sender_.send(request_.flow, request_.bytes);
    if (is_reliable(request_.flow.transport)) return end_with(std::move(response));
    state_ = State::completed;
    resend_timer_.stop();
    end_timer_.start(transaction_timeout);
    owner_.on_settled(*this);
    std::exchange(on_outcome_, nullptr)(std::move(response));
}

void ClientTransaction::fail(Fault fault) { end_with(fault); }

void ClientTransaction::cancel(std::string_view reason) {
    if (!is_invite() || !is_pending() || cancel_ != Cancel::no) return;
    cancel_ = Cancel::wanted;
    cancel_reason_ = reason;
    if (state_ == State::proceeding) send_cancel();
}

void ClientTransaction::send_cancel() {
    cancel_ = Cancel::sent;
    end_timer_.start(transaction_timeout);
    if (const auto invite = sip::Message::parse(request_.bytes)) {
        owner_.start({request_.flow, request_.branch, sip::Method::cancel, sip::write_cancel(*invite, cancel_reason_)},
                     [](const Outcome&) {});
    }
}

void ClientTransaction::on_resend_timer() {
    sender_.send(request_.flow, request_.bytes);
    interval_ *= 2;
    if (!is_invite()) interval_ = state_ == State::proceeding ? t2 : std::min(interval_, t2);
    resend_timer_.start(interval_);
}

void ClientTransaction::on_end_timer() {
    if (!is_pending() || request_.method == sip::Method::ack) return owner_.on_terminated(*this);
    if (is_invite() && state_ == State::proceeding && cancel_ == Cancel::no) return send_cancel();
    const bool may_arrive_late = is_invite() && state_ == State::calling && !has_timed_out_ &&
                                 is_reliable(request_.flow.transport) && request_.flow.side == Side::outside;
    if (!may_arrive_late) return fail(Fault::timeout);
    has_timed_out_ = true;
    cancel_ = Cancel::wanted;
    end_timer_.start(timer_c);
    std::exchange(on_outcome_, [](const Outcome&) {})(Fault::timeout);
}

void ClientTransaction::end_with(Outcome outcome) {
    const OnOutcome on_outcome = std::move(on_outcome_);
    owner_.on_terminated(*this);
    on_outcome(std::move(outcome));
}

}  // namespace holdfast::transaction
