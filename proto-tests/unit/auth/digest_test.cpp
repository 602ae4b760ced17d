#include "registrar/auth/digest.hpp"

#include <gmock/gmock.h>

#include "proto-tests/unit/auth/fixture.hpp"
#include "registrar/auth/digest_client.hpp"

namespace holdfast::auth {
namespace {

using crypto::Algorithm;
using testing::HasSubstr;

TEST(Digest, GivesTheResponsesOfTheRfc) {  // RFC 7616 §3.9.1
    const auto response = [](Algorithm algorithm) {
        return request_digest(algorithm, password_hash(algorithm, "Mufasa", "http-auth@example.org", "Circle of Life"),
                              "GET",
                              {.nonce = "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v",
                               .qop = "auth",
                               .uri = "/dir/index.html",
                               .nc = "00000001",
                               .cnonce = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ"});
    };
    EXPECT_EQ(response(Algorithm::md5), "8ca523f5e9506fed4657c9700eebdbec");
    EXPECT_EQ(response(Algorithm::sha_256), "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1");
}

TEST(Digest, NoTrickHidesARealm) {
    for (const char* value : {
             R"(Digest realm="example.com")",
             R"(Digest REALM="Example.COM.")",
             R"(Digest realm="ex\ample\.com")",
             "Digest realm \r\n =\texample.com,nonce=1",
             R"(Digest realm="other", realm="example.com")",
             R"(Basic realm="other", Digest realm="example.com")",
             R"(Digest nonce="realm=example.com", realm="other")",
             R"(Digest nonce="open, realm="example.com)",
             R"(Digest realm=' example.com ')",
         }) {
        EXPECT_TRUE(mentions_realm(value, "example.com")) << value;
    }
    for (const char* value : {"", "Digest realm", "Digest realm=", R"(Digest realm="example.com.au")",
                              R"(Digest realm="pbx.example.com")", R"(Digest realm="example.community")",
                              R"(Digest realm="pbx", username="bob@example.com", uri="sip:example.com")"}) {
        EXPECT_FALSE(mentions_realm(value, "example.com")) << value;
    }
}

class Client : public Authentication {
public:
    Challenged on_challenge(std::string_view fields) {
        return client.on_challenge(message_with("SIP/2.0 401 Unauthorized", concat(fields, "\r\n")));
    }

    std::string fields() {
        std::string text;
        for (const auto& [name, value] : client.credentials(sip::Method::registration, "sip:example.com", time)) {
            text += concat(sip::to_string(name), ": ", value, "\r\n");
        }
        return text;
    }

    DigestClient client{"bob", "pw-bob"};
};

TEST_F(Client, AnswersEachAlgorithmAndCountsItsUses) {
    EXPECT_EQ(fields(), "");
    for (const Algorithm algorithm : {Algorithm::md5, Algorithm::sha_256, Algorithm::sha_512_256}) {
        restart({.algorithms = {algorithm}});
        ASSERT_EQ(client.on_challenge(*sip::Message::parse(challenge(check("")))), Challenged::answerable);
        EXPECT_EQ(check(fields()).outcome, Outcome::authenticated);
        EXPECT_EQ(check(fields()).outcome, Outcome::authenticated);
        EXPECT_THAT(fields(), HasSubstr(", qop=auth, nc=00000003, cnonce=\""));
    }
}

TEST_F(Client, AnswersAChallengeWithoutQop) {
    on_challenge(R"(WWW-Authenticate: Digest realm="example.com", nonce="n1", opaque="")");
    const std::string right = Answer{.nonce = "n1", .nc = ""}.field();
    EXPECT_EQ(fields(), right.substr(0, right.find(", algorithm")) + ", opaque=\"\"\r\n");
}

TEST_F(Client, AnswersTheTopmostKnownChallengeOfEachRealm) {  // RFC 8760 §2.4
    on_challenge(R"(Proxy-Authenticate: Digest realm="proxy", nonce="p", opaque="a\"b")");
    EXPECT_THAT(fields(), HasSubstr(R"(opaque="a\"b")"));
    EXPECT_EQ(on_challenge("WWW-Authenticate: Digest realm=r, nonce=1, algorithm=AKAv1-MD5\r\n"
                           "WWW-Authenticate: Digest realm=r, nonce=2, algorithm=SHA-256, qop=\"auth-int, auth\"\r\n"
                           "WWW-Authenticate: Digest realm=r, nonce=3"),
              Challenged::answerable);
    EXPECT_THAT(fields(), testing::MatchesRegex("Authorization: [^\n]*nonce=\"2\"[^\n]*SHA-256, qop=auth, [^\n]*\n"
                                                "Proxy-Authorization: [^\n]*nonce=\"p\"[^\n]*\n"));
}

TEST_F(Client, KnowsWhatItCannotAnswer) {
    for (const char* value : {"Basic realm=r", "Digest realm=r", "Digest realm=r, nonce=1, qop=auth-int",
                              "Digest realm=r, nonce=1, algorithm=MD5-sess"}) {
        EXPECT_EQ(on_challenge(concat("WWW-Authenticate: ", value)), Challenged::unsupported) << value;
    }
}

TEST_F(Client, TellsAWrongPasswordFromAnOldNonce) {
    const std::string again = "WWW-Authenticate: Digest realm=r, nonce=1";
    on_challenge(again);
    fields();
    EXPECT_EQ(on_challenge(again + ", stale=TRUE"), Challenged::answerable);
    fields();
    fields();
    EXPECT_EQ(on_challenge(again), Challenged::answerable) << "the nonce was used before";
    fields();
    EXPECT_EQ(on_challenge(again), Challenged::refused);
    EXPECT_EQ(fields(), "");
    EXPECT_EQ(on_challenge(again), Challenged::answerable);
}

TEST_F(Client, KeepsFewRealms) {
    for (int i = 0; i < 20; ++i) on_challenge("WWW-Authenticate: Digest nonce=1, realm=" + std::to_string(i));
    EXPECT_EQ(std::ranges::count(fields(), '\n'), 4);
}

}  // namespace
}  // namespace holdfast::auth
