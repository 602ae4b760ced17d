#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "proto-tests/bench/load/compose.hpp"
#include "proto-tests/bench/load/operation.hpp"

namespace holdfast::bench {

/// INVITE, 407, ACK, INVITE, 180, 200, ACK, BYE, 200. A message that crosses to the other phone waits for the one
/// before it, as in a real call, so a server cannot handle two in one read. The latency is the time until the caller
/// has the 180.
class Call final : public Operation {
public:
    Call(Phone& caller, Phone& callee);

    void on_message(Phone& receiver, const Received& message) override;

private:
    Phone& caller() { return phone(); }
    Phone& callee() { return peer(); }

    void begin() override { send_invite({}); }
    void send_invite(std::string_view credentials);
    /// As a new transaction, unless `request` has a branch.
    void send_from_caller(Request request);

    void on_challenge(const Received& challenge);
    void on_invite(const Received& invite);
    void on_ringing(const Received& ringing);
    void on_answer(const Received& answer);
    void on_ack(const Received& ack);
    void on_bye(const Received& bye);
    void on_ended(const Received& /*ok*/) { succeed(); }

    std::size_t step_ = 0;
    std::string call_id_;
    std::uint64_t invite_cseq_ = 0;
    std::uint64_t invite_branch_ = 0;
    std::string answer_;  ///< the callee's 200, until the caller has heard the ringing
    std::string remote_target_;
    std::string remote_party_;
    std::string route_set_;
};

}  // namespace holdfast::bench
