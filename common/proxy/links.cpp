#include "common/proxy/links.hpp"

namespace holdfast::proxy {

Links::Links(flow::Switchboard& switchboard, const flow::Listeners& listeners, LinkSettings settings)
    : switchboard_(switchboard), listeners_(listeners), settings_(std::move(settings)) {}

bool Links::allows(Trust trust, const Address& address) const {
    if (!address.ip.is_unicast() || address.port == 0) return false;
    if (trust == Trust::core || trust == Trust::configured) return true;
    if (listeners_.may_be_core(address)) return false;
    if (is_reserved(address)) return trust == Trust::routed;
    return !address.ip.is_internal() || any_contains(settings_.relay_allow, address.ip);
}

Destination Links::destination(const Hop& hop, const Endpoint& endpoint) const {
    Destination destination{.transport = endpoint.transport,
                            .address = endpoint.address,
                            .side = hop.trust == Trust::core ? Side::core : Side::outside};
    destination.listener = listeners_.best_for(destination.side, destination.transport, destination.address.ip);
    const Listener& listener = listeners_.at(destination.listener);
    if (destination.transport == Transport::udp &&
        (listener.transport != Transport::udp || listener.side != destination.side)) {
        destination.transport = Transport::tcp;
        destination.listener = listeners_.best_for(destination.side, Transport::tcp, destination.address.ip);
    }
    if (destination.transport == Transport::tls) {
        const auto ip = Ip::parse(hop.where.host);
        destination.tls_name = ip ? ip->to_string() : hop.where.host;  // RFC 5922 §7.3: the name that we looked up
    }
    return destination;
}

Result<Flow, Failure> Links::flow_to(const Hop& hop, const Endpoint& endpoint) {
    if (!allows(hop.trust, endpoint.address)) return Failure::forbidden;
    const Destination where = destination(hop, endpoint);
    if (where.transport == Transport::udp) return switchboard_.dial(where);

    Key key{where.address, where.transport, where.side, where.tls_name};
    if (const auto known = flows_.find(key); known != flows_.end()) {
        if (switchboard_.is_usable(known->second)) return known->second;
        on_closed(Flow{known->second});
    }
    if (hop.trust == Trust::user && flows_.size() >= settings_.max_links) {
        ++refused_;
        return Failure::congested;
    }
    const Flow flow = switchboard_.dial(where);
    flows_.emplace(key, flow);
    keys_.emplace(flow.connection, std::move(key));
    return flow;
}

void Links::on_closed(const Flow& flow) {
    const auto key = keys_.find(flow.connection);
    if (key == keys_.end()) return;
    flows_.erase(key->second);
    keys_.erase(key);
}

void Links::collect(Metrics& metrics) const { metrics.refusals("links", refused_); }

}  // namespace holdfast::proxy
