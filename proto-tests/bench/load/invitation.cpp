#include "proto-tests/bench/load/invitation.hpp"

#include "common/base/text.hpp"

namespace holdfast::bench {

Invitation::Invitation(Phone& caller, Phone& callee)
    : Operation(caller, callee), call_id_(concat("call-", std::to_string(next_serial()), "@phone.invalid")) {}

bool Invitation::is_news(const Received& message) const {
    return message.header("Call-ID") == call_id_ && message.status() != 100;
}

void Invitation::send_invite(std::string_view credentials) {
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

void Invitation::send_from_caller(Request request) {
    request.call_id = call_id_;
    if (request.branch == 0) request.branch = next_serial();
    send(caller(), compose_request(caller().identity(), request));
}

void Invitation::on_challenge(const Received& challenge) {
    acknowledge(challenge);
    send_invite(compose_credentials(caller().identity(), challenge, callee().identity().aor));
}

void Invitation::acknowledge(const Received& refusal) { send_with_branch_of_invite("ACK", refusal.header("To")); }

void Invitation::cancel() { send_with_branch_of_invite("CANCEL", concat("<", callee().identity().aor, ">")); }

void Invitation::send_with_branch_of_invite(std::string_view method, std::string_view to) {
    send_from_caller(
        {.method = method, .uri = callee().identity().aor, .to = to, .cseq = invite_cseq_, .branch = invite_branch_});
}

}  // namespace holdfast::bench
