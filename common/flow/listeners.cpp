#include "common/flow/listeners.hpp"

#include <algorithm>
#include <array>

#include "common/base/text.hpp"

namespace holdfast::flow {
namespace {

std::uint16_t advertised_port(const Listener& listener) {
    return listener.advertised_port != 0 ? listener.advertised_port : listener.address.port;
}

std::string_view via_protocol(Transport transport) {
    constexpr std::array<std::string_view, 5> names{"SIP/2.0/UDP ", "SIP/2.0/TCP ", "SIP/2.0/TLS ", "SIP/2.0/WS ",
                                                    "SIP/2.0/WSS "};
    return names.at(static_cast<std::size_t>(transport));
}

std::string_view transport_param(Transport transport, bool is_sips) {
    switch (transport) {
        case Transport::tcp: return ";transport=tcp";
        case Transport::tls: return is_sips ? "" : ";transport=tls";
        case Transport::ws:
        case Transport::wss: return ";transport=ws";  // RFC 7118 §5.2
        default: return "";
    }
}

std::string route_value(bool is_sips, std::string_view user, std::string_view host_port, Transport transport,
                        std::string_view more_params) {
    return concat(is_sips ? "<sips:" : "<sip:", user, user.empty() ? "" : "@", host_port,
                  transport_param(transport, is_sips), ";lr", more_params, ">");
}

std::uint16_t port_of(const sip::Uri& uri) {
    if (uri.port) return *uri.port;
    const bool is_tls = uri.scheme == sip::Scheme::sips || iequals(uri.params.find("transport").value_or(""), "tls");
    return default_port(is_tls ? Transport::tls : Transport::tcp);
}

bool can_reach(const Listener& listener, const Ip& peer) {
    const Ip& bound = listener.address.ip;
    if (bound.is_unspecified()) return bound.is_v6() || !peer.is_v6();
    return bound.is_v6() == peer.is_v6() && (!bound.is_loopback() || peer.is_loopback());
}

}  // namespace

Listeners::Listeners(std::vector<Listener> listeners) : listeners_(std::move(listeners)) {
    for (const Listener& listener : listeners_) {
        std::string host = listener.advertised_host;
        if (host.empty() && !listener.address.ip.is_unspecified()) host = listener.address.ip.to_host();
        host_ports_.push_back(host.empty() ? host : concat(host, ":", std::to_string(advertised_port(listener))));
    }
}

std::string Listeners::host_port(const Flow& flow) const {
    const std::string& fixed = host_ports_[flow.listener];
    return fixed.empty() ? Address{flow.local.ip, advertised_port(of(flow))}.to_string() : fixed;
}

std::string Listeners::via(const Flow& flow, std::string_view branch) const {
    return concat(via_protocol(flow.transport), host_port(flow), is_reliable(flow.transport) ? "" : ";rport",
                  ";branch=", branch);
}

std::string Listeners::route(const Flow& flow, std::string_view user, std::string_view more_params) const {
    return route_value(false, user, host_port(flow), of(flow).transport, more_params);
}

std::string Listeners::record_route(const Flow& flow, std::string_view token, bool is_sips) const {
    const Address* address = seen_as(flow);
    const Transport transport = address != nullptr ? flow.transport : of(flow).transport;
    return route_value(is_sips && is_encrypted(transport), token,
                       address != nullptr ? address->to_string() : host_port(flow), transport, {});
}

void Listeners::set_seen_as(const std::string& owner, const Flow& flow, std::optional<Address> address) {
    seen_as_.erase(owner);
    if (address) seen_as_.try_emplace(owner, flow, *address);
}

const Address* Listeners::seen_as(const Flow& flow) const {
    for (const auto& [owner, entry] : seen_as_) {
        if (entry.first == flow) return &entry.second;
    }
    return nullptr;
}

bool Listeners::share_address(const Flow& a, const Flow& b) const {
    return a.listener == b.listener && (!host_ports_[a.listener].empty() || a.local.ip == b.local.ip) &&
           seen_as(a) == seen_as(b);
}

const Listener* Listeners::named_by(const sip::Uri& uri, const Flow& arrival) const {
    if (!uri.is_sip()) return nullptr;
    const std::uint16_t port = port_of(uri);
    const std::optional<Ip> ip = Ip::parse(uri.host);
    for (const Listener& listener : listeners_) {
        const bool is_advertised = port == advertised_port(listener);
        if (is_advertised && sip::same_host(uri.host, listener.advertised_host)) return &listener;
        if (!ip || (!is_advertised && port != listener.address.port)) continue;
        if (*ip == (listener.address.ip.is_unspecified() ? arrival.local.ip : listener.address.ip)) return &listener;
    }
    return nullptr;
}

bool Listeners::has_port(std::uint16_t port) const {
    return std::ranges::any_of(listeners_, [&](const Listener& listener) {
        return port == listener.address.port || port == listener.advertised_port;
    });
}

bool Listeners::has_udp() const {
    return std::ranges::find(listeners_, Transport::udp, &Listener::transport) != listeners_.end();
}

std::uint8_t Listeners::best_for(Side side, Transport transport, const Ip& peer) const {
    const auto fitness = [&](const Listener& listener) {
        const bool is_dialable = is_stream(listener.transport) || listener.transport == Transport::udp;
        return std::tuple{listener.side == side, can_reach(listener, peer), listener.transport == transport,
                          is_dialable && is_encrypted(listener.transport) == is_encrypted(transport), is_dialable};
    };
    return static_cast<std::uint8_t>(std::ranges::max_element(listeners_, {}, fitness) - listeners_.begin());
}

std::optional<std::uint8_t> Listeners::udp_at(const Address& local) const {
    const auto found = std::ranges::find_if(listeners_, [&](const Listener& listener) {
        if (listener.transport != Transport::udp || listener.address.port != local.port) return false;
        return listener.address.ip.is_unspecified() ? can_reach(listener, local.ip) : listener.address.ip == local.ip;
    });
    if (found == listeners_.end()) return std::nullopt;
    return static_cast<std::uint8_t>(found - listeners_.begin());
}

bool Listeners::may_be_core(const Address& address) const {
    return std::ranges::any_of(listeners_, [&](const Listener& listener) {
        if (listener.side != Side::core) return false;
        if (address.port == advertised_port(listener) && Ip::parse(listener.advertised_host) == address.ip) return true;
        if (address.port != listener.address.port) return false;
        return listener.address.ip.is_unspecified() ? address.ip.is_internal() : listener.address.ip == address.ip;
    });
}

}  // namespace holdfast::flow
