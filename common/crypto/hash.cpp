#include "common/crypto/hash.hpp"

#include <algorithm>

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/err.h>
#include <openssl/evp.h>

#include "common/base/encoding.hpp"
#include "common/crypto/openssl.hpp"

namespace holdfast::crypto {
namespace {

constexpr std::array<const char*, static_cast<std::size_t>(Algorithm::count)> digest_names{"MD5", "SHA2-256",
                                                                                           "SHA2-512/256"};

/// Fetching an algorithm takes a lock and costs more than hashing a short text, so each thread does it once.
class Digester {
public:
    explicit Digester(const char* name) : name_(name), digest_(EVP_MD_fetch(nullptr, name, nullptr)) {
        require(digest_ && context_, name_);
    }

    std::string hex(Parts parts) {
        // One update with the joined text is cheaper than one for each short part.
        joined_.clear();
        for (const std::string_view part : parts) joined_ += part;
        std::array<char, EVP_MAX_MD_SIZE> bytes{};
        unsigned size = 0;
        require(EVP_DigestInit_ex2(context_.get(), digest_.get(), nullptr) == 1 &&
                    EVP_DigestUpdate(context_.get(), joined_.data(), joined_.size()) == 1 &&
                    EVP_DigestFinal_ex(context_.get(), as_unsigned(bytes.data()), &size) == 1,
                name_);
        return to_hex({bytes.data(), size});
    }

private:
    std::string_view name_;
    Owned<EVP_MD, EVP_MD_free> digest_;
    Owned<EVP_MD_CTX, EVP_MD_CTX_free> context_{EVP_MD_CTX_new()};
    std::string joined_;
};

}  // namespace

bool is_available(Algorithm algorithm) {
    const Owned<EVP_MD, EVP_MD_free> digest{
        EVP_MD_fetch(nullptr, digest_names.at(static_cast<std::size_t>(algorithm)), nullptr)};
    ERR_clear_error();
    return digest != nullptr;
}

std::string hex_digest(Algorithm algorithm, Parts parts) {
    thread_local std::array<std::unique_ptr<Digester>, digest_names.size()> digesters;
    const auto index = static_cast<std::size_t>(algorithm);
    if (!digesters[index]) digesters[index] = std::make_unique<Digester>(digest_names[index]);
    return digesters[index]->hex(parts);
}

bool equal_in_constant_time(std::string_view a, std::string_view b) {
    return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

struct Hmac::State {
    Owned<EVP_MAC_CTX, EVP_MAC_CTX_free> context;
};

Hmac::Hmac(std::string_view key) : state_(std::make_unique<State>()) {
    const Owned<EVP_MAC, EVP_MAC_free> mac{EVP_MAC_fetch(nullptr, OSSL_MAC_NAME_HMAC, nullptr)};
    require(mac != nullptr, "HMAC");
    state_->context.reset(EVP_MAC_CTX_new(mac.get()));

    std::string digest = OSSL_DIGEST_NAME_SHA2_256;
    const std::array params{OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, digest.data(), 0),
                            OSSL_PARAM_construct_end()};
    const char* bytes = key.empty() ? "" : key.data();  // a null key would mean "the same as before"
    require(state_->context && EVP_MAC_init(state_->context.get(), as_unsigned(bytes), key.size(), params.data()) == 1,
            "HMAC");
}

Hmac::Hmac(Hmac&&) noexcept = default;
Hmac& Hmac::operator=(Hmac&&) noexcept = default;
Hmac::~Hmac() = default;

std::string Hmac::sign(Parts parts, std::size_t size) {
    EVP_MAC_CTX* context = state_->context.get();
    require(EVP_MAC_init(context, nullptr, 0, nullptr) == 1, "HMAC");
    for (const std::string_view part : parts) {
        require(EVP_MAC_update(context, as_unsigned(part.data()), part.size()) == 1, "HMAC");
    }
    std::array<char, EVP_MAX_MD_SIZE> mac{};
    std::size_t full_size = 0;
    require(EVP_MAC_final(context, as_unsigned(mac.data()), &full_size, mac.size()) == 1, "HMAC");
    return {mac.data(), std::min(size, full_size)};
}

}  // namespace holdfast::crypto
