#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "proto-tests/support/message.hpp"

namespace holdfast::test {

struct Login {
    std::string username;
    std::string password;
    std::string algorithm;  ///< `MD5`, `SHA-256` or `SHA-512-256`; empty for the first one offered
};

/// In lower-case hex.
std::string digest_hash(std::string_view algorithm, std::string_view text);

/// RFC 3261 §22.4, RFC 8760: the header that answers a 401 or 407, unless that lacks the login's algorithm.
std::optional<Header> answer_challenge(const Message& challenge, const Message& request, const Login& login,
                                       unsigned nonce_count = 1);

}  // namespace holdfast::test
