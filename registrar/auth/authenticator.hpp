#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/loop.hpp"
#include "common/base/metrics.hpp"
#include "common/crypto/key_ring.hpp"
#include "common/sip/writer.hpp"
#include "registrar/auth/digest.hpp"
#include "registrar/auth/guess_limiter.hpp"
#include "registrar/auth/nonces.hpp"
#include "registrar/auth/users.hpp"

namespace holdfast::auth {

struct Settings {
    std::vector<crypto::Algorithm> algorithms{crypto::Algorithm::md5};  ///< the challenges, in order
    Seconds nonce_lifetime{300};
    std::size_t max_nonces = 1'000'000;  ///< nonces in use that are remembered; past it the oldest turn stale
    GuessLimits guesses;
};

/// RFC 3261 §22: a registrar asks with 401 and reads Authorization, a proxy with 407 and Proxy-Authorization.
enum class Role { registrar, proxy };

/// A request that has to prove who sent it.
struct Attempt {
    const sip::Message& request;
    Role role;
    std::string_view realm;  ///< a served domain
    std::string_view flow;   ///< names the sender's flow the same way at every registrar; a nonce works on no other
    Ip source;               ///< the sender's address, as the first hop saw it
    std::string_view guessers_flow = flow;  ///< a name for the flow that does not depend on the request's method
};

enum class Outcome {
    authenticated,
    no_credentials,
    stale,   ///< a right digest with a nonce that is old, foreign or replayed
    failed,  ///< a wrong password, an unknown user, or credentials that we cannot use
};

enum class Failure : std::uint8_t {
    wrong_password,
    unknown_user,
    no_stored_hash,
    unusable_credentials,
    algorithm_not_offered,
    throttled,  ///< too many guesses; the digest was not judged
    count,
};

/// The enumerator's own name.
std::string_view to_string(Failure failure);

struct Verdict {
    Outcome outcome;
    std::string aor;          ///< the user, `name@realm`, who was proved or only claimed
    std::string_view reason;  ///< for `failed`: a constant for the log and the history, never for the wire
    Failure failure = Failure::wrong_password;  ///< for `failed`
    /// The nonce was issued to this flow. Without that, the source address of a datagram may be forged.
    bool has_own_nonce = false;
};

/// Digest authentication (RFC 3261 §22, RFC 7616, RFC 8760). A challenge leaves no state.
class Authenticator {
public:
    Authenticator(Loop loop, Settings settings, const crypto::KeyRing& keys);

    Verdict check(const Attempt& attempt, const Users& users);

    /// The response for any verdict but `authenticated`. It is the same for a known and an unknown user.
    sip::Reply challenge(const Attempt& attempt, const Verdict& verdict);

    void set_keys(const crypto::KeyRing& keys);
    void collect(Metrics& metrics) const;

private:
    Verdict judge(const Attempt& attempt, const DigestParams& credentials, const Users& users);
    void count(const Verdict& verdict);

    std::vector<crypto::Algorithm> algorithms_;
    Nonces nonces_;
    GuessLimiter guesses_;
    std::uint64_t authenticated_ = 0;
    std::uint64_t stale_ = 0;
    std::uint64_t challenges_ = 0;
    Counters<Failure> failures_;
};

}  // namespace holdfast::auth
