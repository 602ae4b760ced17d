#include "registrar/routing/way.hpp"

#include "common/base/text.hpp"
#include "common/proxy/route_set.hpp"

namespace holdfast::routing {
namespace {

/// RFC 3261 §16.6 step 6: a strict router wants its own URI as the Request-URI.
void suit_strict_router(proxy::Target& target, const sip::Message& request) {
    const auto top = sip::top_uri(*target.route);
    if (!top || top->params.has("lr")) return;
    std::string_view rest = *target.route;
    sip::take_value(rest);
    const std::string_view final_target = target.request_uri.empty() ? request.request_uri().text : target.request_uri;
    std::string route = concat(trim(rest), trim(rest).empty() ? "<" : ", <", final_target, ">");
    target.request_uri = top->as_request_uri();
    target.route = std::move(route);
}

}  // namespace

std::optional<sip::Uri> PathWay::sole_flow() const {
    std::string_view rest = values;
    const auto uri = sip::top_uri(sip::take_value(rest));
    return uri && trim(rest).empty() && !uri->user.empty() ? uri : std::nullopt;
}

std::optional<std::uint32_t> device_of(const location::Binding& binding) {
    if (!binding.instance_id.empty()) return proxy::device_of_instance(binding.instance_id);
    const auto contact = sip::Contact::parse(binding.contact);
    return contact ? std::optional{proxy::device_of(*contact)} : std::nullopt;
}

std::optional<Way> way_to(const location::Binding& binding, const sip::Uri& contact) {
    if (binding.reach == location::Reach::path) return PathWay{binding.path};
    auto where = proxy::NextHop::of(contact);
    if (!where) return std::nullopt;
    const bool is_vouched_for = binding.reach == location::Reach::core_contact;
    return proxy::Hop{std::move(*where), is_vouched_for ? proxy::Trust::configured : proxy::Trust::user};
}

bool is_same_flow(const sip::Uri& a, const sip::Uri& b) {
    return sip::same_user(a.user, b.user) && sip::same_host(a.host, b.host) &&
           a.port.value_or(default_port(Transport::tcp)) == b.port.value_or(default_port(Transport::tcp));
}

std::string Ways::own_path(const Flow& flow, bool is_first_hop) const {
    Flow core = flow;
    core.listener = listeners_.best_for(Side::core, Transport::tcp, flow.local.ip);
    return listeners_.route(core, flows_.token_for(flow), is_first_hop ? ";ob" : "");
}

/// Nothing if the URI is another node's.
std::optional<Result<Flow, flow::TokenFault>> Ways::own_flow(const sip::Uri& uri, const Flow& arrival) const {
    if (!listeners_.has_port(uri.port.value_or(0))) return std::nullopt;
    const auto token = flow::flow_token_in(uri);
    if (!token) return std::nullopt;
    const auto flow = flows_.resolve(*token);
    // A wildcard listener has addresses that we do not know, but a live connection's token is proof enough.
    if (listeners_.named_by(uri, arrival) == nullptr && (!flow || flow->connection == 0)) return std::nullopt;
    return flow;
}

proxy::Target Ways::target(const Way& way, const transaction::Request& request, std::string request_uri,
                           std::span<const std::string_view> onward) const {
    proxy::Target target{.request_uri = std::move(request_uri)};
    std::string_view path;
    if (const auto* hop = std::get_if<proxy::Hop>(&way)) {
        target.next = *hop;
    } else if (path = std::get<PathWay>(way).values; const auto top = sip::top_uri(path)) {
        if (const auto flow = own_flow(*top, request.source)) {
            if (*flow) target.next = **flow;
            sip::take_value(path);
        } else if (auto where = proxy::NextHop::of(*top)) {
            target.next = proxy::Hop{std::move(*where), proxy::Trust::core};
        }
    }
    path = trim(path);
    target.route = concat(path, path.empty() || onward.empty() ? "" : ", ", proxy::join_values(onward));
    suit_strict_router(target, request.message);
    return target;
}

}  // namespace holdfast::routing
