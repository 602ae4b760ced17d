#include "common/crypto/system_random.hpp"

#include <utility>

#include <openssl/rand.h>

#include "common/crypto/openssl.hpp"

namespace holdfast::crypto {

std::uint64_t SystemRandom::next() {
    if (left_ == 0) {
        require(RAND_bytes(reinterpret_cast<unsigned char*>(batch_.data()), sizeof batch_) == 1, "random numbers");
        left_ = batch_.size();
    }
    return std::exchange(batch_[--left_], 0);
}

}  // namespace holdfast::crypto
