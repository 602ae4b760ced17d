#pragma once

#include <cstddef>

#include "common/base/time.hpp"

namespace holdfast::flow {

struct Settings {
    Seconds flow_timer{120};         ///< offered on connections; a flow that is silent this long is probed
    Seconds udp_flow_timer{25};      ///< the same for UDP
    Duration flow_grace = 10s;       ///< a probed flow is closed if nothing arrives within this
    Duration idle_timeout = 60s;     ///< of silence, for a connection with no registration, transaction or dialog
    Duration message_timeout = 10s;  ///< from a message's first byte to its last
    std::size_t max_message_size = 65'536;        ///< from the public side; then 513, and the connection closes
    std::size_t max_header_fields = 256;          ///< in a message from the public side; then 513
    std::size_t max_flows = 1'000'000;            ///< accepted public connections; a further one gets 503 and is closed
    std::size_t max_address_flows = 20'000;       ///< the same for one address, or IPv6 /64
    std::size_t max_udp_flows = 200'000;          ///< further ones work, but are not listed, probed or reported
    std::size_t max_flow_registrations = 10'000;  ///< remembered for one flow; further ones are not reported
};

}  // namespace holdfast::flow
