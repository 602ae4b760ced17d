#include "registrar/routing/forwarding.hpp"

#include <algorithm>

#include "common/flow/first_hop.hpp"

namespace holdfast::routing {
namespace {

using proxy::Failure;
using sip::Header;

std::string_view why_passed_over(Failure failure) {
    switch (failure) {
        case Failure::silent: return "no word from the phone within the failover time; the binding is kept";
        case Failure::timeout: return "a request timed out; the binding is kept";
        case Failure::congested: return "the phone is not reading its flow; the binding is kept";
        case Failure::forbidden: return "its Contact is an address that --relay-allow does not cover";
        case Failure::insecure: return "a sips request may not travel on its flow";
        case Failure::too_large: return "a request was too large for its flow; the binding is kept";
        case Failure::no_room: return "too many transactions; the binding is kept";
        default: return "its next hop cannot be reached; the binding is kept";
    }
}

}  // namespace

Forwarding::Forwarding(Services& services, transaction::RequestPtr forwarded, bool may_assert_identity)
    : Plan(std::move(forwarded)), services_(services) {
    is_routed = true;
    services_.domains.remove_own_realm(request->message, Header::authorization, Header::proxy_authorization, edit);
    if (!may_assert_identity) edit.remove(Header::p_asserted_identity);
}

bool Forwarding::add_binding(const std::string& aor, const location::Binding& binding, bool keeps_request_uri) {
    const auto contact = sip::Contact::parse(binding.contact);
    if (!contact) return false;
    auto request_uri = proxy::request_uri_for(contact->address.uri, request->message.request_uri());
    const auto way = way_to(binding, contact->address.uri);
    if (!way || (!request_uri && !keeps_request_uri)) return false;

    proxy::Target& target = add_way(*way, keeps_request_uri ? std::string{} : std::move(*request_uri), {});
    target.device = device_of(binding).value_or(0);
    target.q = binding.q;
    target.patience = services_.failover_time;
    origins_.back().aor = aor;
    origins_.back().binding = binding;
    return true;
}

proxy::Target& Forwarding::add_way(const Way& way, std::string request_uri, std::span<const std::string_view> onward) {
    origins_.push_back({way});
    return targets.emplace_back(services_.ways.target(way, *request, std::move(request_uri), onward));
}

std::optional<Failure> Forwarding::classify(std::size_t target, const sip::Message& response) {
    const Origin& origin = origins_[target];
    if (origin.binding || std::holds_alternative<PathWay>(origin.way)) return proxy::flow_failure_in(response);
    return response.status() == 430 ? std::optional{Failure::flow_failed} : std::nullopt;
}

void Forwarding::on_failure(std::size_t target, Failure failure) {
    const Origin& origin = origins_[target];
    if (!origin.binding) return;
    if (failure == Failure::flow_failed && !origin.binding->path.empty()) {
        return services_.evictor.on_flow_failed(origin.aor, origin.binding->path);
    }
    services_.history.record(origin.aor, location::EventKind::flow_failed, *origin.binding, why_passed_over(failure));
}

void Forwarding::relay(std::size_t /*target*/, const Flow& /*from*/, const sip::Message& response,
                       sip::Edit& response_edit) {
    const std::size_t challenges = services_.domains.remove_own_realm(response, Header::www_authenticate,
                                                                      Header::proxy_authenticate, response_edit);
    // RFC 3261 §21.4.2 and §21.4.8: without a challenge it is a plain refusal.
    if (challenges == 0 && sip::is_challenge(response.status())) response_edit.set_status(403);
}

std::optional<sip::Reply> Forwarding::give_up(Failure last) {
    if (last == Failure::insecure) return flow::sips_not_allowed();
    const bool had_flows = std::ranges::any_of(
        origins_, [](const Origin& origin) { return origin.binding || std::holds_alternative<PathWay>(origin.way); });
    // RFC 4320 §4.2: once a non-INVITE has timed out, it is too late for any response, and a 408 is not sent.
    const bool is_too_late = request->message.method() != sip::Method::invite && last == Failure::timeout &&
                             services_.timers.now() >= request->arrived_at + transaction::transaction_timeout;
    if (is_too_late) return sip::Reply{408};
    if (had_flows || last == Failure::flow_failed) return sip::Reply{480};
    if (last == Failure::timeout) return sip::Reply{408};
    if (last == Failure::forbidden) return sip::Reply{403, "Destination Not Allowed"};
    return sip::Reply{500, "Next Hop Unreachable"};  // RFC 3261 §16.9 and §16.7 step 6
}

}  // namespace holdfast::routing
