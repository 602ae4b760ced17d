#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/random.hpp"
#include "common/sip/message.hpp"
#include "registrar/auth/digest.hpp"

namespace holdfast::auth {

struct CredentialsField {
    sip::Header name;  ///< Authorization or Proxy-Authorization
    std::string value;
};

enum class Challenged {
    answerable,   ///< send the request again; a server may ask for ever, so the caller limits how often
    refused,      ///< our answer to a fresh nonce was not accepted: the username or password is wrong
    unsupported,  ///< no challenge has a scheme, an algorithm and a qop that we know
};

/// Digest for requests of our own (RFC 3261 §22.2, §22.3; RFC 8760 §2.4). It keeps the latest challenge of each realm,
/// so that a later request carries credentials at once.
class DigestClient {
public:
    DigestClient(std::string username, std::string password);

    /// Takes the challenges of a 401 or 407.
    Challenged on_challenge(const sip::Message& response);

    /// The fields for the next request; none before the first challenge. Each call advances nc.
    std::vector<CredentialsField> credentials(sip::Method method, std::string_view request_uri, Random& random);

    /// For a new server or flow, where the old nonces mean nothing.
    void forget_challenges() { challenges_.clear(); }

private:
    struct Challenge {
        sip::Header answered_in;
        std::string realm;
        std::string nonce;
        std::optional<std::string> opaque;
        crypto::Algorithm algorithm;
        bool names_algorithm;
        bool has_qop;
        bool is_stale;
        std::uint32_t uses = 0;

        static std::optional<Challenge> parse(const sip::Field& field);
        bool replaces(const Challenge& other) const { return answered_in == other.answered_in && realm == other.realm; }
    };

    std::string answer(const Challenge& challenge, sip::Method method, std::string_view uri, Random& random) const;

    std::string username_;
    std::string password_;
    std::vector<Challenge> challenges_;  ///< the newest first
};

}  // namespace holdfast::auth
