#include "registrar/auth/authenticator.hpp"

#include <gmock/gmock.h>

#include "proto-tests/unit/auth/fixture.hpp"
#include "registrar/auth/passwd.hpp"

namespace holdfast::auth {
namespace {

using crypto::Algorithm;
using testing::HasSubstr;

const std::vector<Algorithm> all_algorithms{Algorithm::sha_512_256, Algorithm::sha_256, Algorithm::md5};

std::string replaced(std::string text, std::string_view old_part, std::string_view new_part) {
    return text.replace(text.find(old_part), old_part.size(), new_part);
}

TEST_F(Authentication, ChallengesWithEachAlgorithmInOrder) {  // RFC 8760 §2.3
    restart({.algorithms = {Algorithm::sha_256, Algorithm::md5}});
    const std::string response = challenge(check(""));
    const std::string start = R"(WWW-Authenticate: Digest realm="example.com", nonce=")" + nonce_in(response) +
                              R"(", qop="auth", algorithm=)";

    EXPECT_THAT(response, testing::StartsWith("SIP/2.0 401 "));
    EXPECT_THAT(response, HasSubstr(start + "SHA-256\r\n" + start + "MD5\r\n"));
    EXPECT_NE(nonce(), nonce());
}

TEST_F(Authentication, AProxyUsesItsOwnStatusAndFields) {
    const Sender caller{.role = Role::proxy};
    const std::string response = challenge(check("", caller), caller);
    const Answer answer{nonce_in(response)};

    EXPECT_THAT(response, testing::AllOf(testing::StartsWith("SIP/2.0 407 "), HasSubstr("\nProxy-Authenticate: ")));
    EXPECT_EQ(check(answer.field(), caller).outcome, Outcome::no_credentials);
    EXPECT_EQ(check(answer.field("Proxy-Authorization"), caller).outcome, Outcome::authenticated);
}

TEST_F(Authentication, EveryAlgorithmAndLoginWorksWithPasswordsAndWithHashes) {
    restart({.algorithms = all_algorithms, .guesses = {.free = 0}});
    for (const Users& each : {Users(users), users_of(set_password("", "f", "bob", served, "pw-bob")->bytes)}) {
        users = each;
        for (const Algorithm algorithm : all_algorithms) {
            for (const char* login : {"bob", "bob@example.com"}) {
                Answer answer{.nonce = nonce(), .username = login, .algorithm = algorithm};
                const Verdict verdict = check(answer.field());
                EXPECT_EQ(verdict.outcome, Outcome::authenticated) << answer.field();
                EXPECT_EQ(verdict.aor, "bob@example.com");
                answer.password = "";
                EXPECT_EQ(check(answer.field()).reason, "wrong password");
            }
        }
    }
}

TEST_F(Authentication, TakesCredentialsAsPhonesWriteThem) {
    const std::vector<std::pair<std::string, std::string>> edits{
        {"Digest ", "DIGEST\r\n\t"},      {", algorithm=MD5", ""},   {"algorithm=MD5", "algorithm=\"md5\""},
        {"qop=auth", "qop=\"auth\""},     {", realm=", ",Realm = "}, {", uri", ", opaque=\"\", x=\"a, b\", uri"},
        {"qop=auth", "qop=auth,qop=auth"}};
    for (const auto& [old_part, new_part] : edits) {
        EXPECT_EQ(check(replaced(Answer{nonce()}.field(), old_part, new_part)).outcome, Outcome::authenticated)
            << new_part;
    }
    for (Answer answer :
         {Answer{.uri = "sip:192.0.2.9:5060;transport=tcp"}, Answer{.nc = "0000002A"}, Answer{.nc = "00000000"},
          Answer{.nc = ""}, Answer{.username = "bob@EXAMPLE.com"}, Answer{.username = "dom\\ain", .password = "pw"}}) {
        answer.nonce = nonce();
        EXPECT_EQ(outcome(answer), Outcome::authenticated) << answer.field();
    }
}

TEST_F(Authentication, NamesWhyCredentialsFail) {
    const std::string right = Answer{nonce()}.field();
    const std::vector<std::pair<std::string, Failure>> cases{
        {Answer{nonce(), "bob", "guess"}.field(), Failure::wrong_password},
        {Answer{"foreign", "bob", "guess"}.field(), Failure::wrong_password},
        {Answer{nonce(), "nobody", ""}.field(), Failure::unknown_user},
        {Answer{nonce(), "robert"}.field(), Failure::unknown_user},
        {Answer{nonce(), "bob@b.example"}.field(), Failure::unknown_user},
        {Answer{.nonce = nonce(), .algorithm = Algorithm::sha_256}.field(), Failure::algorithm_not_offered},
        {replaced(right, "MD5", "MD5-sess"), Failure::algorithm_not_offered},
        {replaced(right, "qop=auth", "qop=auth-int"), Failure::unusable_credentials},
        {replaced(right, "nc=00000001", "nc=100000000"), Failure::unusable_credentials},
        {replaced(right, ", nc=00000001", ""), Failure::unusable_credentials},
        {replaced(right, "cnonce=", "x="), Failure::unusable_credentials},
        {replaced(right, "username=", "x="), Failure::unusable_credentials},
        {Answer{nonce(), std::string(5000, 'b')}.field(), Failure::unusable_credentials},
    };
    for (const auto& [field, failure] : cases) {
        const Verdict verdict = check(field);
        EXPECT_EQ(verdict.outcome, Outcome::failed) << field;
        EXPECT_EQ(to_string(verdict.failure), to_string(failure)) << field;
        EXPECT_LT(verdict.aor.size(), 600U);
    }
    EXPECT_EQ(check(right).outcome, Outcome::authenticated) << "a failure uses up no nonce";
    EXPECT_THAT(metrics(), HasSubstr("holdfast_auth_failures_total{reason=\"unknown_user\"} 3\n"));
}

TEST_F(Authentication, AMissingHashIsNoEmptyPassword) {
    users = users_of("username,domain,ha1_sha256\nbob,example.com," + std::string(64, '0'));
    const Verdict verdict = check(Answer{nonce(), "bob", ""}.field());
    EXPECT_EQ(verdict.outcome, Outcome::failed);
    EXPECT_EQ(verdict.failure, Failure::no_stored_hash);
}

TEST_F(Authentication, KnownAndUnknownUsersGetTheSameResponses) {
    const auto response_to = [&](const char* user) {
        const std::string response = challenge(check(Answer{nonce(), user, "guess"}.field()));
        return replaced(response, nonce_in(response), "");
    };
    for (int i = 0; i < 15; ++i) EXPECT_EQ(response_to("bob"), response_to("nobody"));
    EXPECT_THAT(response_to("bob"), testing::Not(HasSubstr("stale")));
}

TEST_F(Authentication, IgnoresWhatIsNotAnAnswerToUs) {
    const std::string others =
        "Authorization: NoOneKnowsThisScheme opaque-data=here\r\n"
        "Authorization: Basic Ym9iOnB3LWJvYg==\r\nAuthorization:\r\n"
        R"(Authorization: Digest username="bob", realm="example.com", nonce="", response="")"
        "\r\n" +
        Answer{.nonce = nonce(), .realm = "other.example"}.field();
    EXPECT_EQ(check(others).outcome, Outcome::no_credentials);
    EXPECT_EQ(check(others + Answer{nonce()}.field() + others).outcome, Outcome::authenticated);
    EXPECT_EQ(check(replaced(Answer{nonce()}.field(), "qop=", "username=alice, qop=")).outcome,
              Outcome::no_credentials);
}

TEST_F(Authentication, OneGoodFieldAmongSeveralPassesButOnlyOnce) {
    for (int i = 0; i < 20; ++i) {
        const std::string fields = Answer{nonce()}.field() + Answer{"old"}.field() + Answer{nonce()}.field();
        ASSERT_EQ(check(fields + Answer{nonce(), "bob", "old password"}.field()).outcome, Outcome::authenticated);
        ASSERT_EQ(check(fields).outcome, Outcome::stale);
    }
}

TEST_F(Authentication, NcMustRise) {
    const std::string cached = nonce();
    const std::vector<std::pair<std::string, Outcome>> uses{
        {"00000003", Outcome::authenticated}, {"00000003", Outcome::stale}, {"00000002", Outcome::stale},
        {"0000000a", Outcome::authenticated}, {"", Outcome::authenticated}, {"", Outcome::stale}};
    for (const auto& [nc, expected] : uses) EXPECT_EQ(outcome({.nonce = cached, .nc = nc}), expected) << nc;
}

TEST_F(Authentication, AnOldOrForeignNonceIsStale) {
    const std::string old = nonce();
    time.advance(300s);
    EXPECT_EQ(outcome({old}), Outcome::authenticated);
    time.advance(1s);

    for (const std::string& each : {old, nonce({.flow = "flow-2"}), nonce({.realm = "b.example"}), nonce() + "A",
                                    std::string("x"), std::string()}) {
        const Verdict verdict = check(Answer{.nonce = each, .nc = "00000002"}.field());
        EXPECT_EQ(verdict.outcome, Outcome::stale) << each;
        EXPECT_THAT(challenge(verdict), HasSubstr(", stale=true\r\n"));
    }
}

TEST_F(Authentication, ANonceOutlivesOneRotationOfTheKeys) {
    const std::string first = nonce();
    const std::string second = nonce();
    authenticator->set_keys(keys = keys.rotated(time));
    EXPECT_EQ(outcome({first}), Outcome::authenticated);
    authenticator->set_keys(keys.rotated(time));
    EXPECT_EQ(outcome({second}), Outcome::stale);
}

TEST_F(Authentication, AnotherRegistrarsNonceIsGoodWithinTheClockSkew) {
    time.advance(1h);
    for (const auto& [skew, expected] :
         {std::pair{-60s, Outcome::authenticated}, {30s, Outcome::authenticated}, {31s, Outcome::stale}}) {
        StillLoop other_time;
        other_time.advance(1h + skew);
        Authenticator other(other_time.loop(), {}, keys);
        const sip::Message request = register_with("");
        const sip::Reply reply = other.challenge(attempt_of(request, {}), {Outcome::no_credentials});
        EXPECT_EQ(outcome({nonce_in(reply.to(request, "2"))}), expected) << skew.count();
    }
}

TEST_F(Authentication, AForgottenNonceIsStaleAndNeverReplayable) {
    restart({.max_nonces = 16});
    std::vector<Answer> used;
    for (int i = 0; i < 100; ++i) {
        time.advance(1ms);
        ASSERT_EQ(outcome(used.emplace_back(Answer{nonce()})), Outcome::authenticated);
    }
    for (const Answer& answer : used) EXPECT_EQ(outcome(answer), Outcome::stale);
    EXPECT_EQ(outcome({.nonce = used.front().nonce, .nc = "00000002"}), Outcome::stale);
    EXPECT_EQ(outcome({.nonce = used.back().nonce, .nc = "00000002"}), Outcome::authenticated);
    EXPECT_THAT(metrics(), HasSubstr("holdfast_auth_nonces_evicted_total 84\n"));
}

TEST_F(Authentication, ARestartAllowsNoReplay) {
    const Answer answer{nonce()};
    ASSERT_EQ(outcome(answer), Outcome::authenticated);
    time.advance(1s);
    restart();
    EXPECT_EQ(outcome(answer), Outcome::stale);
    EXPECT_EQ(outcome({nonce()}), Outcome::authenticated);
}

TEST_F(Authentication, AClockSetBackLocksNobodyOutAndAllowsNoReplay) {
    restart({.max_nonces = 8});
    std::vector<Answer> used;
    for (int i = 0; i < 20; ++i) {
        time.advance(1s);
        ASSERT_EQ(outcome(used.emplace_back(Answer{nonce()})), Outcome::authenticated);
    }
    time.step_wall_clock(-1h);
    EXPECT_EQ(outcome({nonce()}), Outcome::authenticated);
    time.advance(1h);
    for (const Answer& answer : used) EXPECT_EQ(outcome(answer), Outcome::stale);
}

}  // namespace
}  // namespace holdfast::auth
