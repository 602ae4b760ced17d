#include "common/http/mask.hpp"

#include <string>

#include <gtest/gtest.h>

namespace holdfast::http {
namespace {

TEST(MaskCredentials, HidesSecretsInEverySpellingAndNothingElse) {
    struct Case {
        std::string given;
        std::string masked;
    };
    const Case cases[] = {
        {R"(Authorization: Digest username="bob", response="0a1b", nonce="n")",
         R"(Authorization: Digest username="bob", response="xxxx", nonce="n")"},
        {R"(pRoXy-AUTHORIZATION : dIgEsT RESPONSE="0a1b")", R"(pRoXy-AUTHORIZATION : dIgEsT RESPONSE="xxxx")"},
        {"Authorization: Digest response=0a1b,nc=00000001", "Authorization: Digest response=xxxx,nc=00000001"},
        {"Authorization:\r\n Digest\r\n\tresponse\r\n =\r\n \"0a\r\n 1b\"",
         "Authorization:\r\n Digest\r\n\tresponse\r\n =\r\n \"xx\r\n xx\""},
        {R"(Authorization: Digest response="0a\"1b", qop=auth)",
         R"(Authorization: Digest response="xxxxxx", qop=auth)"},
        {R"(Authorization: Digest response="0a", response="1b")",
         R"(Authorization: Digest response="xx", response="xx")"},
        {R"(Authorization: Digest username="open, response="0a1b")",
         R"(Authorization: Digest username="open, response="xxxx")"},
        {R"(Authorization: Digest username="response=", response="0a1b")",
         R"(Authorization: Digest username="response="x xxxxxxxxx"xxxx")"},
        {R"(Authorization: Digest response="0a1b)", R"(Authorization: Digest response="xxxx)"},
        {R"(Authorization: Digest response="", uri="sip:a")", R"(Authorization: Digest response="", uri="sip:a")"},
        {"Authorization: Digest response=", "Authorization: Digest response="},
        {"Authorization: Bearer abc.def", "Authorization: Bearer xxxxxxx"},
        {"Authorization: Ym9iOnB3", "Authorization: xxxxxxxx"},
        {R"(Authorization: response="0a", nc=1)", "Authorization: xxxxxxxxxxxxxx xxxx"},
        {"Authorization:", "Authorization:"},
        {R"(Authentication-Info: qop=auth, rspauth="0a1b")", R"(Authentication-Info: qop=auth, rspauth="xxxx")"},
        {R"(Subject: response="plain")", R"(Subject: response="plain")"},
        {R"(WWW-Authenticate: Digest nonce="n")", R"(WWW-Authenticate: Digest nonce="n")"},
    };
    for (const auto& [given, masked] : cases) {
        for (const std::string after : {"", "\r\nTo: response=b\r\n\r\n", "\nTo: response=b\n\n"}) {
            const std::string before = "REGISTER sip:example.com SIP/2.0\r\n";
            EXPECT_EQ(mask_credentials(before + given + after), before + masked + after);
        }
    }
}

TEST(MaskCredentials, CoversAMessageThatIsQuotedInABody) {
    const std::string head = "NOTIFY sip:a@example.com SIP/2.0\r\nContent-Type: message/sipfrag\r\n\r\n";
    EXPECT_EQ(mask_credentials(head + "Authorization: Digest response=\"0a1b\"\r\n"),
              head + "Authorization: Digest response=\"xxxx\"\r\n");
}

TEST(MaskCredentials, KeepsTheLengthAndTheSecretWhereverTheMessageIsCut) {
    const std::string whole = "Proxy-Authorization: Digest realm=\"a\\\"b\",\r\n response = \"77\\77\"\r\n\r\n";
    for (std::size_t size = 0; size <= whole.size(); ++size) {
        const auto masked = mask_credentials(whole.substr(0, size));
        EXPECT_EQ(masked.size(), size);
        EXPECT_EQ(masked.find('7'), std::string::npos) << masked;
    }
}

}  // namespace
}  // namespace holdfast::http
