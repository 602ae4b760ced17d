#include <string>

#include "common/http/json.hpp"
#include "proto-tests/unit/http/served.hpp"

namespace holdfast::test {
namespace {

class Routing : public Served {
protected:
    Routing() {
        const auto echo = [](const http::Call& call) {
            std::string text = call.subject;
            for (const auto& [name, value] : call.query) text.append("|").append(name).append("|").append(value);
            call.reply->send({.content_type = "text/plain", .body = text});
        };
        api.add("GET", "/open", http::Access::open, echo);
        api.add("GET", "/things/{name}", http::Access::read, echo);
        api.add("DELETE", "/things/{name}", http::Access::guarded, echo);
        api.add("GET", "/things/{name}/parts", http::Access::read, echo);
    }
};

TEST_F(Routing, DecodesTheSubjectAndTheQueryOnce) {
    EXPECT_EQ(get("/things/a%2Fb%40c%2541").body(), "a/b@c%41");
    EXPECT_EQ(get("/things/parts/parts").body(), "parts");
    EXPECT_EQ(get("/things/a?q=+1%20%26&flag&%61=b=c").body(), "a|a|b=c|flag||q|+1 &");
}

TEST_F(Routing, TellsAnUnknownPathFromAnUnknownMethod) {
    for (const auto* path : {"/", "/things", "/things/", "/things//parts", "/things/a/b", "/open/", "*"}) {
        EXPECT_THAT(get(path), IsProblem(404)) << path;
    }
    const auto refused = request("PUT", "/things/a");
    EXPECT_THAT(refused, IsProblem(405));
    EXPECT_EQ(refused.header("Allow"), "GET, HEAD, DELETE");
}

TEST_F(Routing, WithoutATokenReadsButChangesNothing) {
    EXPECT_THAT(get("/things/a"), IsResponse(200));
    EXPECT_THAT(request("DELETE", "/things/a"), IsProblem(403, "--http-token-file"));
    EXPECT_THAT(request("DELETE", "/things/a", {bearer("")}), IsProblem(403));
}

TEST_F(Routing, WithoutATokenRefusesAForeignHost) {
    for (const auto* host : {"localhost", "LOCALHOST:9", "127.0.0.1", "127.1.2.3:9", "[::1]", "[::1]:9"}) {
        EXPECT_THAT(get("/things/a", {{"Host", host}}), IsResponse(200)) << host;
    }
    for (const auto* host : {"a.example", "localhost.a.example", "127.0.0.1.a.example:9", "192.0.2.1", "0.0.0.0:9"}) {
        EXPECT_THAT(get("/open", {{"Host", host}}), IsProblem(403, "Host")) << host;
    }
}

TEST_F(Routing, WithATokenAllDataNeedsItUnderAnyHost) {
    settings.token = "sesame";
    EXPECT_THAT(get("/open", {{"Host", "a.example"}}), IsResponse(200));
    for (const auto* method : {"GET", "DELETE"}) {
        EXPECT_THAT(request(method, "/things/a"),
                    AllOf(IsProblem(401), HasHeader("WWW-Authenticate", StartsWith("Bearer"))));
        for (const auto* wrong :
             {"Bearer sesam", "Bearer sesame2", "Bearer SESAME", "Bearer", "Basic sesame", "sesame"}) {
            EXPECT_THAT(request(method, "/things/a", {{"Authorization", wrong}}), IsProblem(401)) << wrong;
        }
        EXPECT_THAT(request(method, "/things/a", {{"Authorization", "bearer  sesame"}, {"Host", "a.example"}}),
                    IsResponse(200));
    }
    EXPECT_THAT(log.text(), AllOf(HasSubstr("wrong token"), Not(HasSubstr("sesam"))));
}

TEST(HttpJson, StaysValidWhateverTheBytes) {
    EXPECT_THAT(http::problem(400, std::string("\xff\"<\r\0\xc3\xa9\xc3", 8)).body,
                HasSubstr("\"\xef\xbf\xbd\\\"<\\r\\u0000\xc3\xa9\xef\xbf\xbd\""));
}

TEST(HttpJson, WritesTimeInUtc) {
    EXPECT_EQ(http::format_time(WallTime{1'289'690'940s + 7'999us}), "2010-11-13T23:29:00.007Z");
}

}  // namespace
}  // namespace holdfast::test
