#pragma once

#include <cstdint>

#include "common/base/random.hpp"

namespace holdfast::flow {

/// Never the same number twice, and the same numbers in every run.
class CountingRandom final : public Random {
public:
    std::uint64_t next() override { return last_ += 0x9E3779B97F4A7C15U; }

private:
    std::uint64_t last_ = 0;
};

}  // namespace holdfast::flow
