#pragma once

#include <cstdint>

#include "proto-tests/bench/load/operation.hpp"

namespace holdfast::bench {

/// A phone goes without unregistering.
class Departure final : public Operation {
public:
    enum class Manner : std::uint8_t { closing, vanishing };

    Departure(Phone& phone, Manner manner) : Operation(phone, phone), manner_(manner) {}

private:
    void begin() override {
        manner_ == Manner::closing ? phone().connection().close() : phone().vanish();
        succeed();
    }

    Manner manner_;
};

}  // namespace holdfast::bench
