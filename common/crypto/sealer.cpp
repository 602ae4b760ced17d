#include "common/crypto/sealer.hpp"

#include <algorithm>
#include <array>

#include <openssl/evp.h>

#include "common/base/text.hpp"
#include "common/crypto/openssl.hpp"

namespace holdfast::crypto {

/// The MAC covers it, so that a signed value cannot pass for a sealed one.
enum class Sealer::Form : char { readable = 'r', hidden = 'h' };

/// What one secret of the ring gives for one purpose.
class Sealer::Key {
public:
    Key(Hmac secret, std::string_view purpose)
        : id_(secret.sign({"id"}, key_id_size)), mac_(secret.sign({"mac ", purpose}, key_size)) {
        const Owned<EVP_CIPHER, EVP_CIPHER_free> aes{EVP_CIPHER_fetch(nullptr, cipher_name, nullptr)};
        const std::string key = secret.sign({"cipher ", purpose}, key_size);
        require(aes && cipher_ &&
                    EVP_EncryptInit_ex2(cipher_.get(), aes.get(), as_unsigned(key.data()), nullptr, nullptr) == 1,
                cipher_name);
    }

    std::string_view id() const { return id_; }

    std::string mac(Form form, std::string_view payload, Parts context) {
        input_.assign(1, static_cast<char>(form));
        append_with_length(payload);
        for (const std::string_view part : context) append_with_length(part);
        return mac_.sign({input_}, mac_size);
    }

    /// Encrypts or decrypts, which in counter mode are the same.
    std::string crypt(std::string_view text, std::string_view mac) {
        std::array<unsigned char, 16> iv{};
        std::ranges::copy(mac, iv.begin());
        std::string result(text);
        unsigned char* bytes = as_unsigned(result.data());
        int size = static_cast<int>(result.size());
        require(EVP_EncryptInit_ex2(cipher_.get(), nullptr, nullptr, iv.data(), nullptr) == 1 &&
                    EVP_EncryptUpdate(cipher_.get(), bytes, &size, bytes, size) == 1,
                cipher_name);
        return result;
    }

private:
    static constexpr std::size_t key_size = 32;
    static constexpr const char* cipher_name = "AES-256-CTR";

    void append_with_length(std::string_view part) {
        for (const unsigned shift : {24U, 16U, 8U, 0U}) input_ += static_cast<char>(part.size() >> shift);
        input_ += part;
    }

    std::string id_;
    Hmac mac_;
    Owned<EVP_CIPHER_CTX, EVP_CIPHER_CTX_free> cipher_{EVP_CIPHER_CTX_new()};
    std::string input_;  ///< kept for its capacity
};

Sealer::Sealer(const KeyRing& keys, std::string_view purpose) {
    keys_.emplace_back(Hmac(keys.current), purpose);
    if (!keys.previous.empty()) keys_.emplace_back(Hmac(keys.previous), purpose);
}

Sealer::Sealer(Sealer&&) noexcept = default;
Sealer& Sealer::operator=(Sealer&&) noexcept = default;
Sealer::~Sealer() = default;

std::string Sealer::sign(std::string_view payload, Parts context) {
    Key& key = keys_.front();
    return concat(key.id(), payload, key.mac(Form::readable, payload, context));
}

Result<std::string, SealError> Sealer::verify(std::string_view bytes, Parts context) {
    return unwrap(Form::readable, bytes, context);
}

std::string Sealer::seal(std::string_view payload, Parts context) {
    Key& key = keys_.front();
    const std::string mac = key.mac(Form::hidden, payload, context);
    return concat(key.id(), key.crypt(payload, mac), mac);
}

Result<std::string, SealError> Sealer::open(std::string_view bytes, Parts context) {
    return unwrap(Form::hidden, bytes, context);
}

Result<std::string, SealError> Sealer::unwrap(Form form, std::string_view bytes, Parts context) {
    if (bytes.size() < key_id_size + mac_size) return SealError::forged;
    const std::string_view body = bytes.substr(key_id_size, bytes.size() - key_id_size - mac_size);
    const std::string_view mac = bytes.substr(bytes.size() - mac_size);

    SealError error = SealError::unknown_key;
    for (Key& key : keys_) {  // ids are short, so two keys may share one
        if (!bytes.starts_with(key.id())) continue;
        std::string payload = form == Form::hidden ? key.crypt(body, mac) : std::string(body);
        if (equal_in_constant_time(mac, key.mac(form, payload, context))) return payload;
        error = SealError::forged;
    }
    return error;
}

}  // namespace holdfast::crypto
