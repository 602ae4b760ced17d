#pragma once

#include <string>
#include <string_view>

#include "proto-tests/support/message.hpp"
#include "proto-tests/wire/harness/socket.hpp"

namespace holdfast::test {

/// One request on a connection of its own. HTTP has SIP's shape, so the response is a Message and its matchers apply.
/// The status is 0 if nobody answers.
Message http_request(const Endpoint& server, const std::string& method, const std::string& target,
                     const Headers& headers = {}, std::string_view body = {});

inline Header bearer(const std::string& token) { return {"Authorization", "Bearer " + token}; }

}  // namespace holdfast::test
