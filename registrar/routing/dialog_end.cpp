#include "registrar/routing/dialog_end.hpp"

#include <algorithm>

#include "common/flow/first_hop.hpp"

namespace holdfast::routing {
namespace {

using sip::Header;

/// The top Record-Route counts as the core side's only if it has the address that the same proxy put in its Via. One
/// that did not Record-Route would otherwise vouch for whatever the sender wrote.
bool is_added_by_last_hop(const sip::Uri& top_record_route, const transaction::Request& request) {
    const sip::Via& via = request.message.via();
    constexpr std::uint16_t usual = default_port(Transport::tcp);
    return request.is_from_core() && sip::same_host(top_record_route.host, via.host) &&
           top_record_route.port.value_or(usual) == via.port.value_or(usual);
}

std::optional<proxy::Hop> hop_to(std::string_view value, proxy::Trust trust) {
    const auto uri = sip::top_uri(value);
    auto where = uri ? proxy::NextHop::of(*uri) : std::nullopt;
    if (!where) return std::nullopt;
    return proxy::Hop{std::move(*where), trust};
}

/// The flow that the request came on: ours, or an edge's.
std::optional<Way> flow_of(const transaction::Request& request, const Ways& ways) {
    if (!request.is_relayed_by_core()) return PathWay{ways.own_path(request.source, false)};
    const sip::Values record_routes = request.message.values(Header::record_route);
    const auto top = record_routes.empty() ? std::nullopt : sip::top_uri(record_routes.front());
    if (!top || !is_added_by_last_hop(*top, request)) return std::nullopt;
    return PathWay{std::string{record_routes.front()}};
}

}  // namespace

DialogEnd end_of_user(const transaction::Request& request, std::string_view aor, const location::Bindings& bindings,
                      const Ways& ways) {
    const std::optional<Way> flow = flow_of(request, ways);
    const std::string_view named =
        flow ? std::get<PathWay>(*flow).values : request.message.field(Header::record_route).value_or("");
    const std::optional<sip::Uri> named_uri = sip::top_uri(named);
    for (const location::Binding& binding : bindings) {
        const auto bound = sip::top_uri(binding.path);
        if (!named_uri || !bound || bound->user.empty() || !is_same_flow(*bound, *named_uri)) continue;
        if (const auto device = device_of(binding)) return {std::string{aor}, *device, {PathWay{binding.path}}};
    }
    // A PBX on the core side, or a user behind a proxy that keeps no flows, is no phone.
    if (!flow || request.is_core_peers_own()) {
        return end_of_remote_caller(request, proxy::Trust::user, ways);
    }
    return {.ways = {*flow}};
}

DialogEnd end_of_remote_caller(const transaction::Request& request, proxy::Trust trust, const Ways& ways) {
    const sip::Message& message = request.message;
    const std::optional<Way> flow = flow_of(request, ways);
    const bool is_through_edge = request.is_relayed_by_core();

    const sip::Values record_routes = message.values(Header::record_route);
    auto beyond_edge = record_routes.begin();
    if (is_through_edge && flow) {
        const std::string_view token = sip::top_uri(record_routes.front())->user;
        beyond_edge = std::find_if(record_routes.begin() + 1, record_routes.end(), [&](std::string_view value) {
            const auto uri = sip::top_uri(value);
            return token.empty() || !uri || uri->user != token;
        });
    }
    const bool has_record_route = beyond_edge != record_routes.end();
    std::optional<proxy::Hop> hop =
        hop_to(has_record_route ? *beyond_edge : message.field(Header::contact).value_or(""), trust);
    if (hop && request.is_from_core() && !is_through_edge && Ip::parse(hop->where.host) == request.source.remote.ip) {
        hop->trust = proxy::Trust::configured;  // a core peer may name itself
    }

    DialogEnd end{.has_route_set = has_record_route};
    if (flow) end.ways.push_back(*flow);
    if (!hop) return end;
    const bool is_through_proxy = has_record_route || message.count(Header::via) > (is_through_edge ? 2U : 1U);
    // An edge that has Record-Routed stays in the path.
    end.ways.insert(is_through_proxy && !is_through_edge ? end.ways.begin() : end.ways.end(), std::move(*hop));
    return end;
}

DialogEnd end_of_remote_callee(const proxy::Hop& dialled, const Flow& flow, std::string_view next, bool is_proxy,
                               const Ways& ways) {
    const bool is_configured = dialled.trust == proxy::Trust::configured;
    DialogEnd end{.ways = {PathWay{ways.own_path(flow, false)}}, .has_route_set = is_proxy};
    if (auto hop = hop_to(next, is_configured ? proxy::Trust::routed : proxy::Trust::user)) {
        // A peer at the address that we dialled may be behind NAT, so the flow that works goes first.
        const auto ip = Ip::parse(hop->where.host);
        const bool is_elsewhere = ip != flow.remote.ip || (is_proxy && hop->where.port != flow.remote.port);
        end.ways.insert(is_elsewhere && (is_proxy || !is_configured) ? end.ways.begin() : end.ways.end(),
                        std::move(*hop));
    }
    if (is_configured) end.ways.emplace_back(dialled);
    return end;
}

}  // namespace holdfast::routing
