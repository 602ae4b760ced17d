#pragma once

#include <cstdint>
#include <string_view>

#include "common/base/metrics.hpp"

namespace holdfast::net {

/// Why a connection was turned away before it was open.
enum class Refusal : std::uint8_t { descriptors, opening, handshake_wait, core_allow, count };
/// Why a message or datagram was thrown away.
enum class Drop : std::uint8_t { queue_full, core_link_full, udp_send_failed, core_allow, count };
enum class Handshake : std::uint8_t { full, resumed, failed, count };

std::string_view to_string(Refusal refusal);
std::string_view to_string(Drop drop);
std::string_view to_string(Handshake handshake);

struct Statistics {
    Counters<Refusal> refusals;
    Counters<Drop> drops;
    Counters<Handshake> handshakes;

    void collect(Metrics& metrics) const;
};

}  // namespace holdfast::net
