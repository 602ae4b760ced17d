#pragma once

#include <string>
#include <string_view>

#include "common/base/result.hpp"
#include "common/base/transport.hpp"

namespace holdfast::net {

/// Reads `tls://[::]:5061?advertise=HOST:PORT&proxy-protocol=CIDR,CIDR&follow-via`. Port 0 asks for any free port.
/// The error says what is wrong with the URL; the caller adds which setting it was.
Result<Listener> parse_listener(std::string_view url, Side side);

/// Without the options.
std::string to_url(const Listener& listener);

}  // namespace holdfast::net
