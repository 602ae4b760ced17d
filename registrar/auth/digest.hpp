#pragma once

#include <forward_list>
#include <optional>
#include <string>
#include <string_view>

#include "common/crypto/hash.hpp"

namespace holdfast::auth {

/// As on the wire (RFC 8760 §2.7): `MD5`, `SHA-256` or `SHA-512-256`.
std::string_view algorithm_name(crypto::Algorithm algorithm);
/// In any letter case.
std::optional<crypto::Algorithm> algorithm_named(std::string_view name);

/// The parameters of a challenge or of credentials (RFC 7616 §3.3, §3.4), without quotes or escapes. One that is absent
/// has a null view.
struct DigestParams {
    std::string_view realm;
    std::string_view nonce;
    std::string_view opaque;
    std::string_view algorithm;
    std::string_view qop;
    std::string_view stale;
    std::string_view username;
    std::string_view uri;
    std::string_view nc;
    std::string_view cnonce;
    std::string_view response;

    /// RFC 7616 §3.3: MD5 if none is named, and nothing for one that we do not know.
    std::optional<crypto::Algorithm> known_algorithm() const;
};

/// The value of a WWW-Authenticate or Authorization field, or of their Proxy- twins. It must not outlive that value.
class DigestField {
public:
    /// Gives nothing for another scheme, or if a parameter is repeated with another value.
    static std::optional<DigestField> parse(std::string_view value);

    DigestField(DigestField&&) = default;
    DigestField& operator=(DigestField&&) = default;

    const DigestParams& params() const { return params_; }

private:
    DigestField() = default;

    DigestParams params_;
    std::forward_list<std::string> unescaped_;  ///< the few values that are not views of the field
};

/// RFC 7616 §3.4.2: H(A1), in hex.
std::string password_hash(crypto::Algorithm algorithm, std::string_view username, std::string_view realm,
                          std::string_view password);

/// RFC 7616 §3.4.1: the `response` for these credentials; without a qop, that of RFC 2069 (RFC 3261 §22.4).
std::string request_digest(crypto::Algorithm algorithm, std::string_view ha1, std::string_view method,
                           const DigestParams& credentials);

/// Whether a phone, however lax its parser, might take `realm` from this field. It errs toward yes: letter case,
/// escapes and broken quoting hide nothing, and nor does a second parameter or challenge in the field.
bool mentions_realm(std::string_view field_value, std::string_view realm);

}  // namespace holdfast::auth
