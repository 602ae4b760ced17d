#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include "common/base/transport.hpp"
#include "common/proxy/locator.hpp"
#include "common/sip/contact.hpp"
#include "common/sip/message.hpp"

namespace holdfast::proxy {

/// Who named a next hop, which decides what may be dialled for it. The numbers travel in dialog tokens.
enum class Trust : std::uint8_t {
    user = 0,        ///< a user or a stranger: public addresses and --relay-allow, but no trunk or route target
    routed = 1,      ///< the peer in a dialog that a route or trunk made: those as well
    configured = 2,  ///< the operator: any address
    core = 3,        ///< the core side, in a Path: any address, and the connection is a core one
};

struct Hop {
    NextHop where;
    Trust trust = Trust::user;
};

/// A flow that is known to have closed.
struct GoneFlow {};

/// One way to get a request to one device (RFC 3261 §16.5).
struct Target {
    std::variant<GoneFlow, Flow, Hop> next;
    std::string request_uri;           ///< empty to keep the request's
    std::optional<std::string> route;  ///< in place of the request's remaining Route values
    /// Targets of one device are tried one after the other, in the order given, until it answers (RFC 5626 §7).
    std::uint64_t device = 0;
    std::uint16_t q = 1000;  ///< devices ring together with those whose first target has the same q
    /// If the device has another target and says nothing on this one for so long, the request moves on.
    std::optional<Duration> patience;
};

/// Names a device within its AOR: by its instance-id, or if it has none by its Contact URI.
std::uint32_t device_of(const sip::Contact& contact);
std::uint32_t device_of_instance(std::string_view instance);

/// RFC 5630 §5.3: the Request-URI for a registered Contact. It keeps the request's scheme, so a `sips` request has
/// none for a `sip` Contact. Nor is there one for a scheme that we cannot reach.
std::optional<std::string> request_uri_for(const sip::Uri& contact, const sip::Uri& requested);

/// Why a target gave no answer of the device's own.
enum class Failure : std::uint8_t {
    flow_failed,  ///< 430, or the flow closed
    silent,       ///< no word within the target's patience
    timeout,
    unreachable,  ///< no address, or the connection to the next hop failed
    congested,
    unavailable,  ///< 503
    forbidden,    ///< the address may not be dialled for this request
    insecure,     ///< a `sips` request would travel in clear
    too_large,    ///< the request, or what it would bring back, would be too large for the flow
    no_room,      ///< the sender's share of the transactions is used up
    count,
};

std::string_view to_string(Failure failure);

/// RFC 5626 §7: whether a response from a first hop says that the flow has failed, not that the phone has answered.
std::optional<Failure> flow_failure_in(const sip::Message& response);

}  // namespace holdfast::proxy
