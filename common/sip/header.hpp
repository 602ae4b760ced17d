#pragma once

#include <cstdint>
#include <string_view>

namespace holdfast::sip {

/// The headers that we read or write. Every other one passes through untouched.
enum class Header : std::uint8_t {
    other,
    allow,
    allow_events,
    authorization,
    call_id,
    contact,
    content_length,
    content_type,
    cseq,
    date,
    event,
    expires,
    flow_timer,
    from,
    holdfast_flow,  ///< what an edge tells a registrar about a flow; it never crosses a hop
    max_breadth,
    max_forwards,
    min_expires,
    p_asserted_identity,
    path,
    proxy_authenticate,
    proxy_authorization,
    proxy_require,
    record_route,
    require,
    retry_after,
    route,
    subscription_state,
    supported,
    timestamp,
    to,
    unsupported,
    user_agent,
    via,
    warning,
    www_authenticate,
    count,
};

/// Long or compact, in any letter case.
Header header_named(std::string_view name);
/// The usual long spelling.
std::string_view to_string(Header header);

/// The methods that we tell apart. Names are case-sensitive (RFC 3261 §7.1).
enum class Method : std::uint8_t {
    other,
    ack,
    bye,
    cancel,
    info,
    invite,
    message,
    notify,
    options,
    prack,
    publish,
    refer,
    registration,  ///< REGISTER
    subscribe,
    update,
    count,
};

Method method_named(std::string_view name);
/// As on the wire, or "other".
std::string_view to_string(Method method);

/// The usual reason phrase of a status code.
std::string_view reason_phrase(int status);

}  // namespace holdfast::sip
