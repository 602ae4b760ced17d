#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "proto-tests/bench/load/compose.hpp"
#include "proto-tests/bench/load/operation.hpp"

namespace holdfast::bench {

/// REGISTER, 401, REGISTER, and a 200 that lists the outbound binding.
class Registration final : public Operation {
public:
    /// `identity` need not be the phone's own: a gateway registers many users over one flow.
    Registration(Phone& phone, Identity identity);

    void on_message(Phone& receiver, const Received& message) override;

private:
    void begin() override { send_register({}); }
    void send_register(std::string_view credentials);

    Identity identity_;
    std::string call_id_;
    std::uint64_t cseq_ = 0;
    int awaited_status_ = 401;
};

}  // namespace holdfast::bench
