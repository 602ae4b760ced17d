#pragma once

#include <span>
#include <string>
#include <string_view>
#include <variant>

#include "common/flow/flow_table.hpp"
#include "common/proxy/target.hpp"
#include "common/transaction/request.hpp"
#include "registrar/location/binding.hpp"

namespace holdfast::routing {

/// Path values that the core side has vouched for, or whose top one has the token of a flow of our own.
struct PathWay {
    std::string values;

    /// Its URI, if it is a single value with a user part, as a first hop writes for a flow.
    std::optional<sip::Uri> sole_flow() const;
};

/// How to get to somebody: over a flow, or by ordinary RFC 3261 routing.
using Way = std::variant<PathWay, proxy::Hop>;

/// Nothing if the binding's Contact cannot be dialled.
std::optional<Way> way_to(const location::Binding& binding, const sip::Uri& contact);

/// See proxy::device_of. Nothing if the Contact cannot be read.
std::optional<std::uint32_t> device_of(const location::Binding& binding);

/// Whether two Path, Route or Record-Route URIs name the same flow, however they are spelled.
bool is_same_flow(const sip::Uri& a, const sip::Uri& b);

/// Turns ways into targets, and our own flows into ways.
class Ways {
public:
    Ways(flow::FlowTable& flows, const flow::Listeners& listeners) : flows_(flows), listeners_(listeners) {}

    /// RFC 5626 §6: a Path value for a flow that we hold. It names our core listener, so that it works for every
    /// registrar on the store.
    std::string own_path(const Flow& flow, bool is_first_hop) const;

    /// RFC 5626 §7 and RFC 3261 §16.6 steps 6 and 7. `onward` are the Route values for beyond the way, and an empty
    /// `request_uri` keeps the request's.
    proxy::Target target(const Way& way, const transaction::Request& request, std::string request_uri,
                         std::span<const std::string_view> onward) const;

private:
    std::optional<Result<Flow, flow::TokenFault>> own_flow(const sip::Uri& uri, const Flow& arrival) const;

    flow::FlowTable& flows_;
    const flow::Listeners& listeners_;
};

}  // namespace holdfast::routing
