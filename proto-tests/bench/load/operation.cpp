#include "proto-tests/bench/load/operation.hpp"

#include "common/base/text.hpp"

namespace holdfast::bench {

void Operation::start(Tally& tally, Instant due, Opening opening) {
    tally_ = &tally;
    due_ = due;
    opening_ = opening;
    phone_.claim_for(this);
    if (&peer_ != &phone_) peer_.claim_for(this);
    if (opening == Opening::none) return begin();
    phone_.connection().open(opening == Opening::resumed);
    if (phone_.connection().state() == Connection::State::closed) fail("cannot connect");
}

void Operation::on_open() {
    if (opening_ == Opening::resumed && !phone_.connection().was_resumed()) return fail("session not resumed");
    begin();
}

void Operation::send(Phone& sender, std::string_view bytes) {
    if (sender.connection().send(bytes)) return;
    sender.connection().close();
    fail("cannot send");
}

void Operation::succeed() {
    if (!is_running()) return;
    if (!latency_) stop_clock();
    has_succeeded_ = true;
    tally_->succeeded(*latency_);
    release();
}

void Operation::fail(const std::string& reason) {
    if (!is_running()) return;
    tally_->failed(reason);
    release();
}

void Operation::fail_on(const Received& unexpected) {
    fail(unexpected.status() == 0 ? "unexpected request" : concat("unexpected ", std::to_string(unexpected.status())));
}

void Operation::release() {
    tally_ = nullptr;
    phone_.release_from(this);
    peer_.release_from(this);
}

}  // namespace holdfast::bench
