#include "registrar/auth/authenticator.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>
#include <utility>

#include <boost/container/static_vector.hpp>

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/sip/params.hpp"

namespace holdfast::auth {
namespace {

/// Credentials for our realm that are judged in one request. Phones send one for each algorithm, or leave old ones in.
constexpr std::size_t max_credentials = 4;
constexpr std::size_t max_login_size = 512;

struct FailureText {
    std::string_view name;
    std::string_view reason;
};

constexpr std::array<FailureText, static_cast<std::size_t>(Failure::count)> failure_texts{{
    {"wrong_password", "wrong password"},
    {"unknown_user", "unknown user"},
    {"no_stored_hash", "the users file has no hash for this algorithm and form of login"},
    {"unusable_credentials", "credentials with a missing or unusable parameter"},
    {"algorithm_not_offered", "a digest algorithm that was not offered"},
    {"throttled", "too many wrong passwords; this one was not checked"},
}};

Verdict failed(Verdict verdict, Failure failure) {
    verdict.outcome = Outcome::failed;
    verdict.failure = failure;
    verdict.reason = failure_texts[static_cast<std::size_t>(failure)].reason;
    return verdict;
}

bool was_wrong_guess(const Verdict& verdict) {
    return verdict.outcome == Outcome::failed &&
           (verdict.failure == Failure::wrong_password || verdict.failure == Failure::unknown_user ||
            verdict.failure == Failure::no_stored_hash);
}

/// Of several verdicts on one request, the one of the lowest rank stands.
int rank(const Verdict& verdict) {
    if (verdict.outcome == Outcome::authenticated) return 0;
    if (verdict.outcome == Outcome::stale) return 1;
    return verdict.has_own_nonce ? 2 : 3;
}

Guesser guesser_of(const Attempt& attempt, const Verdict& verdict) {
    return {verdict.aor, attempt.guessers_flow, attempt.source, verdict.has_own_nonce};
}

struct Login {
    std::string_view user;
    LoginForm form;
};

Login login_of(std::string_view username, std::string_view realm) {
    const std::size_t at = username.rfind('@');
    if (at != std::string_view::npos && iequals(username.substr(at + 1), realm)) {
        return {username.substr(0, at), LoginForm::user_at_domain};
    }
    return {username, LoginForm::user};
}

/// Without a qop there is no nc, and the one use of the nonce takes the highest.
std::optional<std::uint32_t> nonce_count(const DigestParams& credentials) {
    if (credentials.qop.empty()) return UINT32_MAX;
    if (!iequals(credentials.qop, "auth") || credentials.cnonce.empty()) return std::nullopt;
    std::uint32_t nc = 0;
    const auto [stop, error] = std::from_chars(credentials.nc.begin(), credentials.nc.end(), nc, 16);
    if (error != std::errc{} || stop != credentials.nc.end()) return std::nullopt;
    return nc;
}

/// What is wrong with the digest, if anything. It computes the same three hashes for a user with a password, one with
/// stored hashes and one who does not exist, so that the time taken does not tell them apart.
std::optional<Failure> fault_in_digest(const DigestParams& credentials, crypto::Algorithm algorithm,
                                       std::string_view method, LoginForm form, const std::optional<Secret>& secret) {
    const std::string_view password = secret ? secret->password() : "";
    const std::string computed = password_hash(algorithm, credentials.username, credentials.realm, password);
    const std::string stored = to_hex(secret ? secret->hash({algorithm, form}) : "");
    const std::string expected = request_digest(algorithm, stored.empty() ? computed : stored, method, credentials);
    const bool matches = crypto::equal_in_constant_time(expected, to_lower(credentials.response));

    if (!secret) return Failure::unknown_user;
    if (password.empty() && stored.empty()) return Failure::no_stored_hash;
    if (!matches) return Failure::wrong_password;
    return std::nullopt;
}

}  // namespace

std::string_view to_string(Failure failure) { return failure_texts[static_cast<std::size_t>(failure)].name; }

Authenticator::Authenticator(Loop loop, Settings settings, const crypto::KeyRing& keys)
    : algorithms_(std::move(settings.algorithms)),
      nonces_(loop.timers, loop.random, keys, settings.nonce_lifetime, settings.max_nonces),
      guesses_(loop.timers, loop.random, settings.guesses) {}

Verdict Authenticator::check(const Attempt& attempt, const Users& users) {
    const auto name = attempt.role == Role::registrar ? sip::Header::authorization : sip::Header::proxy_authorization;

    // All are judged, even after one has passed, so that none is left unused for a replay.
    boost::container::static_vector<Verdict, max_credentials> verdicts;
    const auto fields = attempt.request.fields();
    for (auto field = fields.rbegin(); field != fields.rend() && verdicts.size() < max_credentials; ++field) {
        const auto digest = field->name == name ? DigestField::parse(field->value) : std::nullopt;
        if (!digest || !iequals(digest->params().realm, attempt.realm)) continue;
        if (digest->params().response.empty()) continue;  // RFC 8760 §2.7: it has not yet been challenged
        verdicts.push_back(judge(attempt, digest->params(), users));
    }
    if (verdicts.empty()) return {Outcome::no_credentials};

    Verdict& best = *std::ranges::min_element(verdicts, {}, rank);
    const bool passed = best.outcome == Outcome::authenticated;
    for (const Verdict& each : verdicts) {
        if (was_wrong_guess(each) && !(passed && each.aor == best.aor))
            guesses_.note_failure(guesser_of(attempt, each));
    }
    if (passed) guesses_.note_success(guesser_of(attempt, best));
    count(best);
    return std::move(best);
}

Verdict Authenticator::judge(const Attempt& attempt, const DigestParams& credentials, const Users& users) {
    const Login login = login_of(credentials.username.substr(0, max_login_size), attempt.realm);
    const auto nonce = nonces_.verify(credentials.nonce, attempt.flow, attempt.realm);
    Verdict verdict{.aor = concat(login.user, "@", attempt.realm), .has_own_nonce = nonce.has_value()};

    const auto algorithm = credentials.known_algorithm();
    if (!algorithm || std::ranges::find(algorithms_, *algorithm) == algorithms_.end()) {
        return failed(std::move(verdict), Failure::algorithm_not_offered);
    }
    const auto nc = nonce_count(credentials);
    if (!nc || login.user.empty() || credentials.username.size() > max_login_size || credentials.uri.empty()) {
        return failed(std::move(verdict), Failure::unusable_credentials);
    }
    if (!guesses_.allows(guesser_of(attempt, verdict))) return failed(std::move(verdict), Failure::throttled);

    const auto fault = fault_in_digest(credentials, *algorithm, attempt.request.method_name(), login.form,
                                       users.secret_of(login.user, attempt.realm));
    if (fault) return failed(std::move(verdict), *fault);

    verdict.outcome = nonce && nonces_.use(*nonce, *nc) ? Outcome::authenticated : Outcome::stale;
    return verdict;
}

sip::Reply Authenticator::challenge(const Attempt& attempt, const Verdict& verdict) {
    ++challenges_;
    // A phone that was throttled for its foreign nonce may well know the password, and should try the new nonce.
    const bool needs_new_nonce =
        verdict.outcome == Outcome::failed && verdict.failure == Failure::throttled && !verdict.has_own_nonce;
    const std::string_view stale = verdict.outcome == Outcome::stale || needs_new_nonce ? ", stale=true" : "";

    const bool is_registrar = attempt.role == Role::registrar;
    const std::string realm = sip::quote(attempt.realm);
    const std::string nonce = nonces_.issue(attempt.flow, attempt.realm);
    sip::Reply reply(is_registrar ? 401 : 407);
    for (const crypto::Algorithm algorithm : algorithms_) {
        reply.add(is_registrar ? sip::Header::www_authenticate : sip::Header::proxy_authenticate,
                  concat("Digest realm=", realm, ", nonce=\"", nonce, R"(", qop="auth", algorithm=)",
                         algorithm_name(algorithm), stale));
    }
    return reply;
}

void Authenticator::set_keys(const crypto::KeyRing& keys) { nonces_.set_keys(keys); }

void Authenticator::count(const Verdict& verdict) {
    if (verdict.outcome == Outcome::authenticated) ++authenticated_;
    if (verdict.outcome == Outcome::stale) ++stale_;
    if (verdict.outcome == Outcome::failed) ++failures_[verdict.failure];
}

void Authenticator::collect(Metrics& metrics) const {
    metrics.counter("auth_challenges_total", "Challenges sent, in a 401 or a 407.", challenges_);
    metrics.counter("auth_successes_total", "Requests that proved their user.", authenticated_);
    metrics.counter("auth_stale_total", "Right digests with an old, foreign or replayed nonce.", stale_);
    metrics.counters("auth_failures_total", "Requests whose credentials were refused.", "reason", failures_);
    nonces_.collect(metrics);
    guesses_.collect(metrics);
}

}  // namespace holdfast::auth
