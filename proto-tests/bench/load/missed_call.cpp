#include "proto-tests/bench/load/missed_call.hpp"

#include <algorithm>

namespace holdfast::bench {

MissedCall::MissedCall(Phone& caller, Phone& callee, Ending ending)
    : Invitation(caller, callee),
      ending_(ending),
      awaited_{{"INVITE", 407, &MissedCall::on_challenge}, {"INVITE", 0, &MissedCall::on_invite}} {}

void MissedCall::on_message(Phone& receiver, const Received& message) {
    if (!is_news(message)) return;
    const auto found = std::ranges::find_if(awaited_, [&](const Awaited& each) {
        return each.status == message.status() && each.method == message.method();
    });
    if (found == awaited_.end()) return fail_on(message);
    if (&receiver != (found->status == 0 ? &callee() : &caller())) return fail("reached the wrong phone");
    const auto react = found->react;
    awaited_.erase(found);
    if (react != nullptr) (this->*react)(message);
    if (awaited_.empty()) succeed();
}

void MissedCall::on_invite(const Received& invite) {
    const Identity& called = callee().identity();
    refusal_ =
        compose_response(called, invite, ending_ == Ending::refused ? "486 Busy Here" : "487 Request Terminated");
    awaited_ = {{"INVITE", 180, &MissedCall::on_ringing}};
    send(callee(), compose_response(called, invite, "180 Ringing"));
}

void MissedCall::on_ringing(const Received& /*ringing*/) {
    stop_clock();
    if (ending_ == Ending::refused) {
        awaited_ = {{"INVITE", 486, &MissedCall::acknowledge}, {"ACK", 0}};
        return send(callee(), refusal_);
    }
    awaited_ = {
        {"CANCEL", 200}, {"CANCEL", 0, &MissedCall::on_cancel}, {"INVITE", 487, &MissedCall::acknowledge}, {"ACK", 0}};
    cancel();
}

void MissedCall::on_cancel(const Received& request) {
    send(callee(), compose_response(callee().identity(), request, "200 OK") + refusal_);
}

}  // namespace holdfast::bench
