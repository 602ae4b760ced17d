#pragma once

#include <map>
#include <string>

#include "proto-tests/support/matchers.hpp"

namespace holdfast::test::ietf {

enum class Verdict {
    delivered,  ///< a request that reaches the phone of `aor`
    accepted,   ///< a sound request that routing or the registrar answers with `status`
    refused,    ///< a faulty request, which gets `status` and reaches nobody
    unmatched,  ///< a sound response, dropped because it matches no transaction
    dropped,    ///< a faulty response
};

enum class OnStream {
    same,
    closes,     ///< after the response
    times_out,  ///< without a response
    not_tried,  ///< the message is about datagrams
};

/// What Holdfast does with one message, where the RFC leaves a choice too.
struct Expectation {
    Verdict verdict;
    int status = 0;
    MessageMatcher response = _;
    std::string aor = "sip:user@example.com";
    std::size_t bindings = 0;  ///< that the message makes
    OnStream on_stream = OnStream::same;
    bool authenticates = false;  ///< the registrar has a users file
    std::string host_and_port;   ///< if given, how the Request-URI is read: the two with a space between
};

/// By file name.
const std::map<std::string, Expectation>& expectations();

}  // namespace holdfast::test::ietf
