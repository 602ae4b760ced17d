#pragma once

#include <cstddef>
#include <string>

#include "common/base/address.hpp"
#include "common/base/time.hpp"

namespace holdfast::http {

/// Beast cannot hold a field of 64 KiB.
constexpr std::size_t highest_request_limit = 32'768;

struct Settings {
    Address address;    ///< port 0 takes any free port
    std::string token;  ///< empty for none, which is allowed only on loopback

    /// At the limit a new connection replaces the one that has waited longest for a request, or else is closed.
    std::size_t max_connections = 128;
    /// For the header, past which the answer is 431, and again for the body (413).
    std::size_t max_request_bytes = 16'384;
    /// For a client to send a whole request, and again to take a whole response.
    Duration client_timeout = 10s;
    /// For an event loop or the store to answer, past which the answer is 503.
    Duration answer_timeout = 2s;
};

}  // namespace holdfast::http
