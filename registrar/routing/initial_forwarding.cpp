#include "registrar/routing/initial_forwarding.hpp"

#include "common/flow/first_hop.hpp"

namespace holdfast::routing {

void InitialForwarding::prepare(std::size_t target, const Flow& out, sip::Edit& request_edit) {
    if (!caller) return;
    const sip::Message& message = request->message;
    const Origin& origin = origins_[target];
    rewrites_.resize(targets.size());
    RouteRewrite& rewrite = rewrites_[target];
    rewrite.scope = services_.tokens.scope_of(message, Party::caller);
    if (origin.binding) {
        rewrite.callee = DialogEnd{origin.aor, static_cast<std::uint32_t>(targets[target].device), {origin.way}};
    } else {
        rewrite.callee = std::get<proxy::Hop>(origin.way);
    }

    rewrite.is_subscription = belongs_to_subscription(message.method());
    DialogGrant grant{*caller, rewrite.is_subscription};
    // Which proxies lie on the way is not known until the NOTIFY has come through them.
    if (grant.is_subscription) grant.own_end = rewrite.callee_on(out, {}, false, services_.ways);
    // A PBX that the operator has routed to may connect the call to any user (RFC 4916).
    if (origin.binding || std::get<proxy::Hop>(origin.way).trust != proxy::Trust::configured) {
        services_.tokens.limit_names(grant, message.to().uri, origin.aor);
    }
    rewrite.callees_token = services_.tokens.mint(Party::callee, grant, rewrite.scope);
    flow::record_route(request_edit, *request, out, rewrite.callees_token, services_.listeners);
}

void InitialForwarding::relay(std::size_t target, const Flow& from, const sip::Message& response,
                              sip::Edit& response_edit) {
    Forwarding::relay(target, from, response, response_edit);
    if (!caller) return;
    if (response.status() >= 300) return response_edit.remove(sip::Header::record_route);
    rewrites_[target].apply(from, response, services_.tokens, services_.ways, response_edit);
}

proxy::Plan::Amendment InitialForwarding::amendment_of_2xx(std::size_t target) {
    return [&services = services_, rewrite = rewrites_[target].for_further_2xx()](
               const Flow& from, const sip::Message& response, sip::Edit& response_edit) {
        rewrite.apply(from, response, services.tokens, services.ways, response_edit);
    };
}

}  // namespace holdfast::routing
