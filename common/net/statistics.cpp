#include "common/net/statistics.hpp"

#include <array>

namespace holdfast::net {

std::string_view to_string(Refusal refusal) {
    constexpr std::array names{"descriptors", "opening", "handshake_wait", "core_allow"};
    return names.at(static_cast<std::size_t>(refusal));
}

std::string_view to_string(Drop drop) {
    constexpr std::array names{"queue_full", "core_link_full", "udp_send_failed", "core_allow"};
    return names.at(static_cast<std::size_t>(drop));
}

std::string_view to_string(Handshake handshake) {
    constexpr std::array names{"full", "resumed", "failed"};
    return names.at(static_cast<std::size_t>(handshake));
}

void Statistics::collect(Metrics& metrics) const {
    metrics.counters("connections_refused_total", "Connections turned away before they were open.", "limit", refusals);
    metrics.counters("socket_drops_total", "Messages and datagrams that the sockets threw away.", "reason", drops);
    metrics.counters("tls_handshakes_total", "TLS handshakes, accepted and dialled.", "result", handshakes);
}

}  // namespace holdfast::net
