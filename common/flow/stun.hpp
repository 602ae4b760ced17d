#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/base/address.hpp"
#include "common/base/random.hpp"

namespace holdfast::flow {

/// RFC 5626 §8: no SIP message starts with a 0 or a 1.
inline bool is_stun(std::string_view datagram) { return !datagram.empty() && (datagram[0] == 0 || datagram[0] == 1); }

/// The response to a STUN Binding request (RFC 5389 §7.3). Anything else gets none.
std::optional<std::string> answer_stun(std::string_view datagram, const Address& source);

/// The client's side (RFC 5626 §4.4.2).
std::string write_stun_request(Random& random);

struct StunResponse {
    bool is_error = false;
    std::string mapped_address;  ///< in binary: it is good only for seeing a change
};

/// Nothing unless the datagram answers this request.
std::optional<StunResponse> read_stun_response(std::string_view datagram, std::string_view request);

}  // namespace holdfast::flow
