#include "common/flow/registration_watch.hpp"

#include <algorithm>

#include "common/base/text.hpp"
#include "common/flow/first_hop.hpp"

namespace holdfast::flow {
namespace {

using sip::Header;

constexpr Seconds usual_registration{3600};

/// Some registrars return the bare URI.
bool is_listing_of(const sip::Contact& listed, const sip::Contact& asked) {
    if (listed.reg_id == 0) return sip::equivalent(listed.address.uri, asked.address.uri);
    return is_same_binding(listed, asked);
}

/// A challenge is a refusal once the phone has given its credentials and they were not merely stale.
bool is_refusal(const sip::Message& request, const sip::Message& response) {
    const int status = response.status();
    if (!sip::is_challenge(status)) return status == 403 || status == 404 || status >= 600;
    const auto challenge = response.field(status == 401 ? Header::www_authenticate : Header::proxy_authenticate);
    return request.has(status == 401 ? Header::authorization : Header::proxy_authorization) &&
           !iequals(sip::Params{challenge.value_or(""), ','}.find("stale").value_or(""), "true");
}

/// A registrar that keeps the Path returns it (RFC 3327 §5.3). Without it, as for a third party's REGISTER, the binding
/// has nothing to do with this flow.
bool binds_to_flow(const sip::Message& ok, std::string_view token) {
    const sip::Values path = ok.values(Header::path);
    return std::ranges::any_of(path,
                               [&](std::string_view value) { return value.find(token) != std::string_view::npos; });
}

}  // namespace

std::string path_for(const transaction::Request& request, std::string_view token, const Flow& core,
                     const Listeners& listeners) {
    return listeners.route(core, token, request.has_one_via() ? ";ob" : "");
}

std::optional<Seconds> granted_to(const sip::Contact& asked, const sip::Message& ok, Seconds otherwise) {
    for (const std::string_view value : ok.values(Header::contact)) {
        const auto listed = sip::Contact::parse(value);
        if (!listed || !is_listing_of(*listed, asked)) continue;
        if (listed->expires) return listed->expires;
        return ok.seconds(Header::expires).value_or(otherwise);
    }
    return std::nullopt;
}

void watch_registration(const transaction::Request& request, std::string_view token, const sip::Message& response,
                        FlowTable& flows, sip::Edit& response_edit) {
    const sip::Message& message = request.message;
    if (response.status() >= 300) {
        if (is_refusal(message, response)) flows.mark_refused(request.source, registered_aor(message));
        return;
    }
    const bool is_outbound = response.lists(Header::require, "outbound") && request.has_one_via();
    if (is_outbound) response_edit.set(Header::flow_timer, std::to_string(flows.flow_timer(request.source).count()));

    const std::string aor = registered_aor(message);
    const bool is_bound = binds_to_flow(response, token);
    for (const std::string_view value : message.values(Header::contact)) {
        const auto contact = sip::Contact::parse(value);
        if (value == "*") flows.forget(request.source, aor, nullptr);
        if (!contact) continue;
        const std::optional<Seconds> granted = granted_to(*contact, response, usual_registration);
        if (granted > 0s && is_bound) {
            flows.remember(request.source, token, aor, *contact, *granted, is_outbound);
        } else {
            flows.forget(request.source, aor, &*contact);
        }
    }
    flows.forget_evicted(request.source, aor, response);
}

}  // namespace holdfast::flow
