#pragma once

#include <array>
#include <cstdint>

#include "common/base/random.hpp"

namespace holdfast::crypto {

/// OpenSSL's generator, drawn from in batches. It belongs to one thread.
class SystemRandom final : public Random {
public:
    std::uint64_t next() override;

private:
    std::array<std::uint64_t, 256> batch_{};
    std::size_t left_ = 0;
};

}  // namespace holdfast::crypto
