#include "registrar/auth/digest.hpp"

#include "common/crypto/system_random.hpp"
#include "proto-tests/bench/micro/samples.hpp"
#include "registrar/auth/nonces.hpp"

namespace holdfast::micro {
namespace {

void issue_and_verify_nonce(benchmark::State& state) {
    const Timers timers;
    crypto::SystemRandom random;
    auth::Nonces nonces{timers, random, keys, Seconds{300}, 1'000};
    measure(state,
            [&] { return nonces.verify(nonces.issue("flow", "example.com"), "flow", "example.com").has_value(); });
}
BENCHMARK(issue_and_verify_nonce);

std::string response_for(crypto::Algorithm algorithm, const auth::DigestParams& credentials) {
    const std::string ha1 = auth::password_hash(algorithm, credentials.username, credentials.realm, "correct horse");
    return auth::request_digest(algorithm, ha1, "REGISTER", credentials);
}

/// Reads an Authorization value and works out its three hashes.
void check_digest(benchmark::State& state, crypto::Algorithm algorithm) {
    std::string value =
        concat(R"(Digest username="alice", realm="example.com", nonce="Zk9QAAYxv2lL0n3hFq8cUe7TmW4aRbD1sYgJ5uKp", )",
               R"(uri="sip:example.com", qop=auth, nc=00000001, cnonce="4be1f07c", algorithm=)",
               auth::algorithm_name(algorithm));
    value += concat(", response=\"", response_for(algorithm, auth::DigestField::parse(value).value().params()), "\"");
    measure(state, [&] {
        const auto field = auth::DigestField::parse(value);
        return field &&
               crypto::equal_in_constant_time(response_for(algorithm, field->params()), field->params().response);
    });
}
BENCHMARK_CAPTURE(check_digest, MD5, crypto::Algorithm::md5);
BENCHMARK_CAPTURE(check_digest, SHA_256, crypto::Algorithm::sha_256);

}  // namespace
}  // namespace holdfast::micro
