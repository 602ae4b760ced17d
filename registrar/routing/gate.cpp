#include "registrar/routing/gate.hpp"

#include "common/base/encoding.hpp"
#include "common/flow/first_hop.hpp"

namespace holdfast::routing {
namespace {

/// Names the sender's flow the same way at every registrar, from what only the core side can write.
std::string flow_name(const transaction::Request& request, const Address& sender) {
    ByteWriter name;
    name.text(sender.ip.bytes()).number(sender.port, 2);
    if (!request.is_from_core()) return name.number(request.source.connection, 6).take();

    const sip::Via& via = request.message.via();
    return name.text(via.host).number(via.port.value_or(0), 2).text(via.params.find("flow").value_or("")).take();
}

/// The core side's own Path value, which names the flow more exactly. Outside a REGISTER, Path is whatever the sender
/// wrote.
std::string_view vouched_path(const transaction::Request& request) {
    if (!request.is_from_core() || request.message.method() != sip::Method::registration) return {};
    const sip::Values path = request.message.values(sip::Header::path);
    return path.empty() ? std::string_view{} : path.front();
}

}  // namespace

Gate::Gate(Loop loop, auth::Settings settings, const crypto::KeyRing& keys, const Domains& domains, proxy::Proxy& proxy,
           location::History& history)
    : log_(loop.log),
      authenticator_(loop, std::move(settings), keys),
      domains_(domains),
      proxy_(proxy),
      history_(history) {}

std::optional<std::string> Gate::authenticate(const transaction::Request& request, auth::Role role,
                                              std::string_view realm, const sip::Reply* refusal) {
    const Address sender = flow::sender_of(request);
    const std::string_view path = vouched_path(request);
    std::string flow = flow_name(request, sender);
    flow += path;
    auth::Attempt attempt{request.message, role, realm, flow, sender.ip};
    // Our edge's Via tells flows apart without Path, so a flow that has registered is known when it calls.
    if (request.message.via().params.has("flow")) attempt.guessers_flow.remove_suffix(path.size());
    auth::Verdict verdict = authenticator_.check(attempt, *domains_.users());
    if (verdict.outcome == auth::Outcome::authenticated) return std::move(verdict.aor);

    const sip::Reply reply = refusal != nullptr ? *refusal : authenticator_.challenge(attempt, verdict);
    if (verdict.outcome == auth::Outcome::failed) record_failure(request, sender, verdict, reply.status());
    proxy_.respond(request, reply);
    return std::nullopt;
}

void Gate::record_failure(const transaction::Request& request, const Address& sender, const auth::Verdict& verdict,
                          int status) {
    // An address that has not returned a nonce of its own may be forged, and must not be banned.
    log_.warning(verdict.has_own_nonce ? "authentication failed" : "request refused",
                 {{"peer", sender.to_string()},
                  {"aor", verdict.aor},
                  {"status", std::to_string(status)},
                  {"reason", verdict.reason}});
    if (!domains_.users()->has(verdict.aor)) return;
    history_.record(verdict.aor, location::EventKind::auth_failed,
                    concat(request.message.method_name(), " from ", sender.to_string(), ": ", verdict.reason));
}

}  // namespace holdfast::routing
