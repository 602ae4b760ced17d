#pragma once

#include <cstdint>
#include <string_view>

namespace holdfast::sip {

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

}  // namespace holdfast::sip
