#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "common/base/address.hpp"

namespace holdfast::net {

/// What a load balancer says at the start of a connection: the PROXY protocol, version 1 or 2.
struct ProxyHeader {
    enum class Status : std::uint8_t { incomplete, malformed, complete };

    /// Version 2 allows 64 KiB, but a balancer's extra fields take a few hundred bytes at most.
    static constexpr std::size_t max_size = 4096;

    /// `bytes` are all that the connection has brought so far. What cannot become a header is malformed at once.
    static ProxyHeader parse(std::string_view bytes);

    Status status = Status::malformed;
    std::size_t size = 0;
    /// Nothing for LOCAL, UNKNOWN and families other than IP: the balancer's own address then stands.
    std::optional<Address> source;
};

}  // namespace holdfast::net
