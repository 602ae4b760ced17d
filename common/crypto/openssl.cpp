#include "common/crypto/openssl.hpp"

#include <array>
#include <stdexcept>

#include <openssl/err.h>

#include "common/base/text.hpp"

namespace holdfast::crypto {

void require(bool succeeded, std::string_view what) {
    if (succeeded) return;
    std::array<char, 256> reason{};
    ERR_error_string_n(ERR_get_error(), reason.data(), reason.size());
    throw std::runtime_error(concat("OpenSSL cannot provide ", what, ": ", reason.data()));
}

}  // namespace holdfast::crypto
