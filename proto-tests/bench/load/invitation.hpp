#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "proto-tests/bench/load/compose.hpp"
#include "proto-tests/bench/load/operation.hpp"

namespace holdfast::bench {

/// How every call begins, whatever becomes of it: INVITE, 407, ACK, INVITE.
class Invitation : public Operation {
protected:
    Invitation(Phone& caller, Phone& callee);

    Phone& caller() { return phone(); }
    Phone& callee() { return peer(); }
    std::uint64_t invite_cseq() const { return invite_cseq_; }
    /// Whether it belongs to this call, and is more than a 100.
    bool is_news(const Received& message) const;

    /// As a new transaction, unless `request` has a branch.
    void send_from_caller(Request request);
    void on_challenge(const Received& challenge);
    /// RFC 3261 §17.1.1.3: for a final response other than 2xx.
    void acknowledge(const Received& refusal);
    void cancel();

private:
    void begin() override { send_invite({}); }
    void send_invite(std::string_view credentials);
    void send_with_branch_of_invite(std::string_view method, std::string_view to);

    std::string call_id_;
    std::uint64_t invite_cseq_ = 0;
    std::uint64_t invite_branch_ = 0;
};

}  // namespace holdfast::bench
