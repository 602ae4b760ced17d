#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/transport.hpp"
#include "common/sip/uri.hpp"

namespace holdfast::flow {

/// How a node names itself: one advertised address for each listener, in Via, Path and Record-Route.
class Listeners {
public:
    explicit Listeners(std::vector<Listener> listeners);

    const Listener& of(const Flow& flow) const { return listeners_[flow.listener]; }
    const Listener& at(std::uint8_t index) const { return listeners_[index]; }

    /// The advertised `host:port`. A wildcard listener is known by the flow's local address.
    std::string host_port(const Flow& flow) const;
    /// A Via value for a request that leaves on `flow`; `branch` may have further parameters after it.
    std::string via(const Flow& flow, std::string_view branch) const;
    /// A Path or Route value that leads to the flow's listener.
    std::string route(const Flow& flow, std::string_view user, std::string_view more_params = {}) const;
    /// The same for Record-Route, which for some flows has to name the flow itself.
    std::string record_route(const Flow& flow, std::string_view token, bool is_sips) const;
    /// The peer of a flow that we dialled cannot reach our listener, and knows us as `address`. An empty `address`
    /// undoes that.
    /// Several may share a UDP flow, so each `owner` has an entry of its own.
    void set_seen_as(const std::string& owner, const Flow& flow, std::optional<Address> address);
    /// Whether one Record-Route value serves for both flows.
    bool share_address(const Flow& a, const Flow& b) const;

    /// The listener whose advertised or bound address the URI has. `arrival` gives a wildcard its address.
    const Listener* named_by(const sip::Uri& uri, const Flow& arrival) const;
    bool has_port(std::uint16_t port) const;
    bool has_udp() const;

    /// The listener that stands for us toward `peer` on that side: of its transport and IP version, if there is one.
    std::uint8_t best_for(Side side, Transport transport, const Ip& peer) const;
    /// The UDP listener that takes datagrams for this local address.
    std::optional<std::uint8_t> udp_at(const Address& local) const;
    /// Whether something sent to this address might reach a core listener of ours.
    bool may_be_core(const Address& address) const;

private:
    const Address* seen_as(const Flow& flow) const;

    std::vector<Listener> listeners_;
    std::vector<std::string> host_ports_;  ///< empty for a wildcard that advertises no host
    std::map<std::string, std::pair<Flow, Address>> seen_as_;
};

}  // namespace holdfast::flow
