#pragma once

#include <algorithm>
#include <cstdint>

#include "common/base/address.hpp"
#include "common/base/encoding.hpp"

namespace holdfast::net {

/// What one stranger has, and so what takes turns: an IPv4 address, or an IPv6 /64.
enum class Source : std::uint64_t {};

inline Source source_of(const Ip& ip) {
    return Source{ByteReader{ip.bytes()}.number(std::min(ip.bytes().size(), sizeof(Source)))};
}

}  // namespace holdfast::net
