#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "proto-tests/bench/load/invitation.hpp"

namespace holdfast::bench {

/// A call that rings and is never answered. Each hop acknowledges and answers by itself, so the last messages reach the
/// two phones in any order.
class MissedCall final : public Invitation {
public:
    enum class Ending : std::uint8_t { cancelled, refused };

    MissedCall(Phone& caller, Phone& callee, Ending ending);

    void on_message(Phone& receiver, const Received& message) override;

private:
    struct Awaited {
        std::string_view method;
        int status;  ///< 0 for a request, which the callee gets; the caller gets the responses
        void (MissedCall::*react)(const Received&) = nullptr;
    };

    void on_invite(const Received& invite);
    void on_ringing(const Received& ringing);
    void on_cancel(const Received& request);

    Ending ending_;
    std::vector<Awaited> awaited_;
    std::string refusal_;  ///< the callee's final response, until it is due
};

}  // namespace holdfast::bench
