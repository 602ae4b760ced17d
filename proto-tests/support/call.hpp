#pragma once

#include "proto-tests/support/phone.hpp"

namespace holdfast::test {

/// Both ends of an answered call.
struct Call {
    Phone& caller;
    Phone& callee;
    Message invite;  ///< as the callee received it
    Dialog caller_dialog;
    Dialog callee_dialog;

    /// BYE from that party and 200 from the other; returns the response as the party received it.
    Message hang_up(Phone& party);
};

/// The callee rings and answers the INVITE that the caller has sent, and gets the ACK.
Call answer_call(Phone& caller, const Message& invite, Phone& callee);
/// The same, after an INVITE to the callee's AOR.
Call place_call(Phone& caller, Phone& callee);

}  // namespace holdfast::test
