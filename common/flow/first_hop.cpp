#include "common/flow/first_hop.hpp"

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/transaction/branch.hpp"

namespace holdfast::flow {

using sip::Header;

namespace {

/// What via_flow_param wrote, if the last hop is a node of ours.
std::optional<std::uint16_t> port_in_flow_param(const sip::Via& via) {
    if (!transaction::Branch::parse(via.branch)) return std::nullopt;
    std::string_view value = via.params.find("flow").value_or("");
    return parse_number<std::uint16_t>(take_until(value, '.'));
}

}  // namespace

Address sender_of(const transaction::Request& request) {
    if (!request.is_from_core()) return request.source.remote;
    const sip::Values vias = request.message.values(Header::via);
    const auto via = vias.size() > 1 ? sip::Via::parse(vias[1]) : std::nullopt;
    const auto ip = via ? Ip::parse(via->params.find("received").value_or(via->host)) : std::nullopt;
    if (!ip) return request.source.remote;
    if (const auto port = port_in_flow_param(request.message.via())) return {*ip, *port};
    const auto rport = parse_number<std::uint16_t>(via->params.find("rport").value_or(""));
    return {*ip, rport.value_or(via->port.value_or(default_port(Transport::udp)))};
}

std::string via_flow_param(const Flow& source) {
    const std::string port = std::to_string(source.remote.port);
    if (source.connection == 0) return concat(";flow=", port);
    return concat(";flow=", port, ".", to_hex(stable_hash({}, source.connection), 8));
}

std::string registered_aor(const sip::Message& request) {
    const sip::Uri& to = request.to().uri;
    if (to.scheme != sip::Scheme::tel) return to.address_of_record();
    return concat(to.address_of_record(), "@", to_lower(request.request_uri().host));
}

bool is_server_ping(const transaction::Request& request, const Listeners& listeners) {
    const sip::Message& message = request.message;
    if (message.method() != sip::Method::options && message.method() != sip::Method::notify) return false;
    const sip::Uri& uri = message.request_uri();
    if (!uri.is_sip() || !uri.user.empty() || message.count(Header::route) > 1) return false;
    if (request.is_in_dialog() && message.has(Header::route)) return false;
    // We cannot know all our DNS names or NAT addresses, but another port at a numeric address is somebody else.
    return !uri.port || !Ip::parse(uri.host) || listeners.has_port(*uri.port);
}

std::optional<sip::Reply> refuse_clear_sips(const transaction::Request& request) {
    if (request.is_from_core() || is_encrypted(request.source.transport) || request.is_in_dialog() ||
        request.message.request_uri().scheme != sip::Scheme::sips) {
        return std::nullopt;
    }
    if (request.message.method() == sip::Method::registration) return sip::Reply{400, "SIPS Needs TLS"};
    return sips_not_allowed();
}

sip::Reply sips_not_allowed() { return sip::Reply{480}.add(Header::warning, R"(380 holdfast "SIPS Not Allowed")"); }

bool needs_record_route(const transaction::Request& request) {
    switch (request.message.method()) {
        case sip::Method::notify: return true;  // RFC 6665 §4.3: it may be what forms the subscriber's dialog
        case sip::Method::invite:
        case sip::Method::subscribe:
        case sip::Method::refer:
        case sip::Method::other: return !request.is_in_dialog();
        default: return false;
    }
}

void record_route(sip::Edit& edit, const transaction::Request& request, const Flow& out, std::string_view token,
                  const Listeners& listeners) {
    const bool is_sips = request.message.request_uri().scheme == sip::Scheme::sips;
    const auto add = [&](const Flow& flow) {
        edit.push(Header::record_route, listeners.record_route(flow, token, is_sips));
    };
    if (!listeners.share_address(request.source, out)) add(request.source);
    add(out);
}

}  // namespace holdfast::flow
