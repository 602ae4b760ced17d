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

/// The last quarter is for those who have less than a sixteenth.
bool Links::has_room_for(const std::string& user) const {
    const std::size_t most = settings_.max_links;
    if (flows_.size() < most - most / 4) return true;
    const auto count = count_by_user_.find(user);
    return flows_.size() < most && (count == count_by_user_.end() || count->second < most / 16);
}

Result<Flow, Failure> Links::flow_to(const Hop& hop, const Endpoint& endpoint, const std::string& user) {
    if (!allows(hop.trust, endpoint.address)) return Failure::forbidden;
    const Destination where = destination(hop, endpoint);
    if (where.transport == Transport::udp) return switchboard_.dial(where);

    Key key{where.address, where.transport, where.side, where.tls_name};
    if (const auto known = flows_.find(key); known != flows_.end()) {
        if (switchboard_.is_usable(known->second)) return known->second;
        on_closed(Flow{known->second});
    }
    if (hop.trust == Trust::user && !has_room_for(user)) {
        ++refused_;
        return Failure::congested;
    }
    const Flow flow = switchboard_.dial(where);
    flows_.emplace(key, flow);
    links_.emplace(flow.connection, Link{std::move(key), user});
    ++count_by_user_[user];
    return flow;
}

void Links::on_closed(const Flow& flow) {
    const auto link = links_.find(flow.connection);
    if (link == links_.end()) return;
    flows_.erase(link->second.key);
    if (--count_by_user_[link->second.user] == 0) count_by_user_.erase(link->second.user);
    links_.erase(link);
}

void Links::collect(Metrics& metrics) const { metrics.refusals("links", refused_); }

}  // namespace holdfast::proxy
