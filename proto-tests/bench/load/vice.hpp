#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace holdfast::bench {

/// One way for a connection to misbehave.
struct Vice {
    enum class Channel : std::uint8_t { tcp, tls, tcp_to_tls_port };

    const char* name;
    Channel channel;
    /// What it sends at its `turn` on one connection, counted from 0.
    std::string (*bytes)(std::size_t turn);
    bool reads = true;
};

std::span<const Vice> all_vices();

}  // namespace holdfast::bench
