#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "proto-tests/support/message.hpp"

namespace holdfast::test {

/// RFC 3261 §12: one end's state. It is a plain value, so any flow of the device can use it, and a test can alter it.
struct Dialog {
    std::string call_id;
    std::string local;   ///< From, with its tag
    std::string remote;  ///< To, with its tag
    std::string remote_target;
    std::vector<std::string> route_set;
    std::uint32_t invite_cseq = 0;  ///< of our latest INVITE, for the ACK
    std::uint32_t local_cseq = 0;

    /// §12.1.2, from the 2xx or the provisional response that we received.
    static Dialog as_caller(const Message& response);
    /// §12.1.1, from the request that we received and the response that we sent.
    static Dialog as_callee(const Message& request, const Message& response);
    /// RFC 6665 §4.4.1, from the SUBSCRIBE that we sent and the first NOTIFY.
    static Dialog as_subscriber(const Message& subscribe, const Message& notify);
};

}  // namespace holdfast::test
