#pragma once

#include <functional>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "common/base/result.hpp"
#include "common/flow/switchboard.hpp"
#include "common/proxy/target.hpp"

namespace holdfast::proxy {

struct LinkSettings {
    std::vector<Cidr> relay_allow;  ///< internal addresses that users' requests may be sent to
    std::size_t max_links = 2'000;  ///< connections that we dial on the public side; past it a request fails
};

/// The connections that a worker dials for ordinary RFC 3261 routing, and the rules on who may have what dialled.
class Links {
public:
    Links(flow::Switchboard& switchboard, const flow::Listeners& listeners, LinkSettings settings);

    /// Says whether an address is a trunk's or a route target's.
    std::function<bool(const Address&)> is_reserved = [](const Address&) { return false; };

    /// A flow to one of the hop's endpoints, dialled now unless there is one already. A new one counts against `user`,
    /// which is empty for all requests that have no authenticated sender.
    Result<Flow, Failure> flow_to(const Hop& hop, const Endpoint& endpoint, const std::string& user);
    /// Where to dial for such a flow. Without a UDP socket on the hop's side, that is TCP.
    Destination destination(const Hop& hop, const Endpoint& endpoint) const;

    void on_closed(const Flow& flow);
    void collect(Metrics& metrics) const;

private:
    using Key = std::tuple<Address, Transport, Side, std::string>;

    struct Link {
        Key key;
        std::string user;
    };

    bool allows(Trust trust, const Address& address) const;
    bool has_room_for(const std::string& user) const;

    flow::Switchboard& switchboard_;
    const flow::Listeners& listeners_;
    LinkSettings settings_;
    std::map<Key, Flow> flows_;
    std::map<ConnectionId, Link> links_;
    std::map<std::string, std::size_t> count_by_user_;
    std::uint64_t refused_ = 0;
};

}  // namespace holdfast::proxy
