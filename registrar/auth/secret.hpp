#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "common/crypto/hash.hpp"

namespace holdfast::auth {

/// How a phone spells its username, which is part of what it hashes.
enum class LoginForm : std::uint8_t { user, user_at_domain };

struct HashKind {
    crypto::Algorithm algorithm;
    LoginForm form;

    /// In bytes.
    std::size_t size() const { return algorithm == crypto::Algorithm::md5 ? 16 : 32; }
    /// H(A1), in hex.
    std::string of(std::string_view user, std::string_view domain, std::string_view password) const;

    bool operator==(const HashKind&) const = default;
};

constexpr std::array<HashKind, 6> hash_kinds{{
    {crypto::Algorithm::md5, LoginForm::user},
    {crypto::Algorithm::sha_256, LoginForm::user},
    {crypto::Algorithm::sha_512_256, LoginForm::user},
    {crypto::Algorithm::md5, LoginForm::user_at_domain},
    {crypto::Algorithm::sha_256, LoginForm::user_at_domain},
    {crypto::Algorithm::sha_512_256, LoginForm::user_at_domain},
}};

/// A view of what proves one user: a password, or some of its hashes.
struct Secret {
    std::string_view bytes;   ///< the password, or the hashes in binary, joined in the order of `hash_kinds`
    std::uint8_t hashes = 0;  ///< a bit for each of `hash_kinds` that is there

    /// Empty if there are only hashes.
    std::string_view password() const { return hashes == 0 ? bytes : std::string_view{}; }
    /// Empty if it is not there.
    std::string_view hash(HashKind kind) const;
};

}  // namespace holdfast::auth
