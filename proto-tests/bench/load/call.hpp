#pragma once

#include <cstddef>
#include <string>

#include "proto-tests/bench/load/invitation.hpp"

namespace holdfast::bench {

/// INVITE, 407, ACK, INVITE, 180, 200, ACK, BYE, 200. A message that crosses to the other phone waits for the one
/// before it, as in a real call, so a server cannot handle two in one read. The latency is the time until the caller
/// has the 180.
class Call final : public Invitation {
public:
    Call(Phone& caller, Phone& callee) : Invitation(caller, callee) {}

    void on_message(Phone& receiver, const Received& message) override;

private:
    void on_invite(const Received& invite);
    void on_ringing(const Received& ringing);
    void on_answer(const Received& answer);
    void on_ack(const Received& ack);
    void on_bye(const Received& bye);
    void on_ended(const Received& /*ok*/) { succeed(); }

    std::size_t step_ = 0;
    std::string answer_;  ///< the callee's 200, until the caller has heard the ringing
    std::string remote_target_;
    std::string remote_party_;
    std::string route_set_;
};

}  // namespace holdfast::bench
