#include "proto-tests/bench/load/call.hpp"

#include <array>

namespace holdfast::bench {

void Call::on_message(Phone& receiver, const Received& message) {
    struct Step {
        std::string_view method;
        int status;  ///< 0 for a request, which the callee gets; the caller gets the responses
        void (Call::*react)(const Received&);
    };
    static constexpr std::array<Step, 7> steps{{
        {"INVITE", 407, &Call::on_challenge},
        {"INVITE", 0, &Call::on_invite},
        {"INVITE", 180, &Call::on_ringing},
        {"INVITE", 200, &Call::on_answer},
        {"ACK", 0, &Call::on_ack},
        {"BYE", 0, &Call::on_bye},
        {"BYE", 200, &Call::on_ended},
    }};
    if (!is_news(message)) return;
    const Step& step = steps[step_++];
    if (message.status() != step.status || message.method() != step.method) return fail_on(message);
    if (&receiver != (step.status == 0 ? &callee() : &caller())) return fail("reached the wrong phone");
    (this->*step.react)(message);
}

void Call::on_invite(const Received& invite) {
    if (invite.body() != session_description) return fail("offer changed");
    answer_ = compose_response(callee().identity(), invite, "200 OK", session_description);
    send(callee(), compose_response(callee().identity(), invite, "180 Ringing"));
}

void Call::on_ringing(const Received& /*ringing*/) {
    stop_clock();
    send(callee(), answer_);
}

void Call::on_answer(const Received& answer) {
    if (answer.body() != session_description) return fail("answer changed");
    remote_target_ = between(answer.header("Contact"), "<", '>');
    remote_party_ = answer.header("To");
    route_set_ = compose_route_set(answer);
    send_from_caller(
        {.method = "ACK", .uri = remote_target_, .to = remote_party_, .cseq = invite_cseq(), .headers = route_set_});
}

void Call::on_ack(const Received& /*ack*/) {
    send_from_caller({.method = "BYE",
                      .uri = remote_target_,
                      .to = remote_party_,
                      .cseq = invite_cseq() + 1,
                      .headers = route_set_});
}

void Call::on_bye(const Received& bye) { send(callee(), compose_response(callee().identity(), bye, "200 OK")); }

}  // namespace holdfast::bench
