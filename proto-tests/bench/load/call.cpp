#include "proto-tests/bench/load/call.hpp"

#include <array>

#include "common/base/text.hpp"

namespace holdfast::bench {

Call::Call(Phone& caller, Phone& callee)
    : Operation(caller, callee), call_id_(concat("call-", std::to_string(next_serial()), "@phone.invalid")) {}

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
    if (message.header("Call-ID") != call_id_ || message.status() == 100) return;
    const Step& step = steps[step_++];
    if (message.status() != step.status || message.method() != step.method) return fail_on(message);
    if (&receiver != (step.status == 0 ? &callee() : &caller())) return fail("reached the wrong phone");
    (this->*step.react)(message);
}

void Call::send_invite(std::string_view credentials) {
    const std::string& uri = callee().identity().aor;
    const std::string to = concat("<", uri, ">");
    const std::string headers =
        concat("Contact: <", caller().identity().contact_uri, ";ob>\r\nSupported: outbound\r\n", credentials);
    invite_branch_ = next_serial();
    send_from_caller({.method = "INVITE",
                      .uri = uri,
                      .to = to,
                      .cseq = ++invite_cseq_,
                      .branch = invite_branch_,
                      .headers = headers,
                      .body = session_description});
}

void Call::send_from_caller(Request request) {
    request.call_id = call_id_;
    if (request.branch == 0) request.branch = next_serial();
    send(caller(), compose_request(caller().identity(), request));
}

void Call::on_challenge(const Received& challenge) {
    const std::string& uri = callee().identity().aor;
    send_from_caller(
        {.method = "ACK", .uri = uri, .to = challenge.header("To"), .cseq = invite_cseq_, .branch = invite_branch_});
    send_invite(compose_credentials(caller().identity(), challenge, uri));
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
        {.method = "ACK", .uri = remote_target_, .to = remote_party_, .cseq = invite_cseq_, .headers = route_set_});
}

void Call::on_ack(const Received& /*ack*/) {
    send_from_caller(
        {.method = "BYE", .uri = remote_target_, .to = remote_party_, .cseq = invite_cseq_ + 1, .headers = route_set_});
}

void Call::on_bye(const Received& bye) { send(callee(), compose_response(callee().identity(), bye, "200 OK")); }

}  // namespace holdfast::bench
