#include "common/proxy/proxy.hpp"

#include "common/base/text.hpp"
#include "common/flow/first_hop.hpp"
#include "common/proxy/claim_param.hpp"
#include "common/proxy/response_context.hpp"
#include "common/proxy/validation.hpp"

namespace holdfast::proxy {
namespace {

using sip::Header;

/// The status that goes to the sender for one that a device gave.
int status_upstream(const transaction::Request& request, int status) {
    if (status == 503) return 500;  // §16.7 step 6: it is not we who are unavailable
    if (request.is_from_core()) return status;
    const bool is_invite = request.message.method() == sip::Method::invite;
    return status == 430 || (status == 408 && !is_invite) ? 480 : status;  // RFC 5626 §11.5, RFC 4320 §4.2
}

/// What is taken from every response that we relay.
sip::Edit leaving_this_hop(const Flow& from) {
    sip::Edit edit;
    edit.pop(Header::via);
    edit.remove(Header::holdfast_flow);
    if (from.side == Side::outside) edit.remove(Header::p_asserted_identity);
    return edit;
}

}  // namespace

Proxy::Proxy(Loop loop, transaction::Transactions& transactions, flow::Switchboard& switchboard, flow::FlowTable& flows,
             const flow::Listeners& listeners, Locator& locator, Links& links, std::uint32_t node_id)
    : loop_(loop),
      transactions_(transactions),
      switchboard_(switchboard),
      flows_(flows),
      listeners_(listeners),
      locator_(locator),
      links_(links),
      node_id_(node_id) {}

std::optional<sip::Reply> Proxy::validate(const transaction::Request& request) const {
    return proxy::validate(request.message, request.routes, node_id_);
}

void Proxy::refuse(const transaction::Request& request, const sip::Reply& reply) {
    if (!transactions_.is_pending(request)) return;
    transaction::log_refusal(loop_.log, Level::info, flow::sender_of(request), request.message, reply);
    respond(request, reply);
}

bool Proxy::admit(const transaction::Request& request, transaction::Standing standing) {
    if (!request.is_from_user()) {
        const bool is_user = standing == transaction::Standing::user;
        transactions_.reassess(
            request, is_user ? transaction::Claim{} : transactions_.claim_for(standing, flow::sender_of(request).ip));
    }
    if (transactions_.has_room_for(request)) return true;
    refuse(request, transactions_.no_room());
    return false;
}

void Proxy::forward(std::shared_ptr<Plan> plan) {
    const transaction::Request& request = *plan->request;
    if (request.message.method() == sip::Method::invite && !transactions_.is_pending(request)) return;
    std::make_shared<ResponseContext>(*this, std::move(plan))->start();
}

std::optional<Failure> Proxy::obstacle(const Plan& plan, std::size_t target, const Flow& out) const {
    if (!transactions_.has_room_for(*plan.request)) return Failure::no_room;
    if (!switchboard_.is_usable(out)) return out.dialled ? Failure::unreachable : Failure::flow_failed;
    const bool is_sips = plan.request->message.request_uri().scheme == sip::Scheme::sips ||
                         iequals(std::string_view{plan.targets[target].request_uri}.substr(0, 5), "sips:");
    if (is_sips && out.side == Side::outside && !is_encrypted(out.transport)) return Failure::insecure;
    // The network holds back the phones that fill a core link. It cannot hold back one core link for another's sake.
    const bool is_held_back = out.side == Side::core && !plan.request->is_from_core() && out.dialled &&
                              std::holds_alternative<Flow>(plan.targets[target].next);
    if (!is_held_back && switchboard_.is_congested(out)) return Failure::congested;
    return std::nullopt;
}

transaction::Outgoing Proxy::write_branch(Plan& plan, std::size_t target, const Flow& out, unsigned breadth) {
    const transaction::Request& request = *plan.request;
    const sip::Message& message = request.message;
    const Target& to = plan.targets[target];

    sip::Edit edit = plan.edit;
    if (!to.request_uri.empty()) edit.set_request_uri(to.request_uri);
    if (to.route) edit.remove(Header::route);
    if (to.route && !to.route->empty()) edit.push(Header::route, *to.route);
    edit.set(Header::max_forwards, std::to_string(next_max_forwards(message)));
    edit.set(Header::max_breadth, std::to_string(breadth));
    edit.remove(Header::holdfast_flow);
    plan.prepare(target, out, edit);

    transaction::Branch branch = transactions_.new_branch(out.side);
    branch.is_routed = plan.is_routed && out.side == Side::core;
    const bool is_to_core = out.side == Side::core;
    const std::string params = concat(branch.to_string(), loop_mark(message, request.routes, node_id_),
                                      is_to_core && !request.is_from_core() ? flow::via_flow_param(request.source) : "",
                                      is_to_core ? via_claim_param(request.claim()) : "");
    edit.push(Header::via, listeners_.via(out, params));
    return {out, branch, message.method(), edit.apply(message), request.claim()};
}

void Proxy::relay(Plan& plan, std::size_t target, const Flow& from, const sip::Message& response) {
    const transaction::Request& request = *plan.request;
    const int status = status_upstream(request, response.status());

    sip::Edit edit = leaving_this_hop(from);
    if (status != response.status()) edit.set_status(status);
    if (response.status() == 503) edit.remove(Header::retry_after);
    // Some phones answer a cancelled INVITE with the CANCEL's single Via. The sender still needs its response.
    if (response.count(Header::via) == 1) {
        for (const std::string_view via : request.message.values(Header::via)) edit.append(Header::via, via);
    }
    plan.relay(target, from, response, edit);
    std::string relayed = edit.apply(response);
    if (!switchboard_.admits(request.source, relayed)) {
        // A 513 repeats the very fields that it refuses.
        if (status >= 200) refuse(request, status == 513 ? sip::Reply{513} : sip::Reply{502, "Response Too Large"});
        return;
    }
    flows_.follow_dialog(request.source, response);
    transactions_.respond(request, status, std::move(relayed));
}

transaction::OnOutcome Proxy::further_2xx_relay(Plan& plan, std::size_t target, const Flow& from) {
    return
        [this, from, to = plan.request->source, amend = plan.amendment_of_2xx(target)](transaction::Outcome response) {
            sip::Edit edit = leaving_this_hop(from);
            if (amend) amend(from, *response, edit);
            const std::string relayed = edit.apply(*response);
            if (switchboard_.admits(to, relayed)) switchboard_.send(to, relayed);
        };
}

void Proxy::collect(Metrics& metrics) const {
    metrics.counters("failovers_total", "Requests that moved on to another flow, registrar or address.", "cause",
                     failovers_);
    metrics.refusals("unsent_bytes", congested_);
}

}  // namespace holdfast::proxy
