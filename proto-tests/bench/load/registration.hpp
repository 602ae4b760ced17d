#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "proto-tests/bench/load/compose.hpp"
#include "proto-tests/bench/load/operation.hpp"

namespace holdfast::bench {

/// REGISTER, 401, REGISTER, and a 200 that lists the outbound binding.
class Registration final : public Operation {
public:
    /// To leave is to remove the binding and then close the flow.
    enum class Aim : std::uint8_t { bind, leave };

    /// `identity` need not be the phone's own: a gateway registers many users over one flow.
    Registration(Phone& phone, Identity identity, Aim aim = Aim::bind);
    Registration(Phone& phone, Aim aim) : Registration(phone, phone.identity(), aim) {}

    void on_message(Phone& receiver, const Received& message) override;
    /// That of the response which refused it.
    std::optional<Seconds> retry_after() const { return retry_after_; }

private:
    void begin() override { send_register({}); }
    void send_register(std::string_view credentials);
    void on_accepted(const Received& ok);

    Identity identity_;
    Aim aim_;
    std::string call_id_;
    std::uint64_t cseq_ = 0;
    int awaited_status_ = 401;
    std::optional<Seconds> retry_after_;
};

}  // namespace holdfast::bench
