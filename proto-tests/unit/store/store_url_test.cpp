#include "registrar/store/store_url.hpp"

#include "proto-tests/unit/store/host.hpp"

namespace holdfast::store {
namespace {

TEST(StoreUrl, ReadsEachForm) {
    struct Case {
        std::string text;
        std::string shown;
        Login login;
        Login sentinel_login;
    };
    const std::vector<Case> cases{
        {"sqlite", "sqlite"},
        {"memory", "memory"},
        {"redis://db.example", "redis://db.example:6379/0"},
        {"redis://[::1]/", "redis://[::1]:6379/0"},
        {"redis://:secret@[::1]:7000/3", "redis://[::1]:7000/3", {"", "secret"}},
        {"redis://secret@db", "redis://db:6379/0", {"", "secret"}},
        {"redis://s%69p:a%40b@db", "redis://db:6379/0", {"sip", "a@b"}},
        {"redis://sip:a@b/c:d?e,@db/1", "redis://db:6379/1", {"sip", "a@b/c:d?e,"}},
        {"redis+sentinel://a,b:1/main", "redis+sentinel://a:26379,b:1/main/0"},
        {"redis+sentinel://u:p@a/main/2?sentinel-password=x@%26&sentinel-user=v",
         "redis+sentinel://a:26379/main/2",
         {"u", "p"},
         {"v", "x@&"}},
    };
    for (const Case& each : cases) {
        const auto url = StoreUrl::parse(each.text);
        ASSERT_TRUE(url) << each.text;
        EXPECT_EQ(url->to_string(), each.shown);
        EXPECT_EQ(url->login, each.login) << each.text;
        EXPECT_EQ(url->sentinel_login, each.sentinel_login) << each.text;
    }
}

TEST(StoreUrl, NamesTheMistakeAndNeverQuotesThePassword) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"", "expected sqlite"},
        {"mysql://:secret@db", "expected sqlite"},
        {"rediss://:secret@db", "TLS"},
        {"redis://:secret@", "host name"},
        {"redis://:secret@::1", "host name"},
        {"redis://:secret@[::1", "host name"},
        {"redis://sip:secret", "port"},
        {"redis://:secret@db:0", "port"},
        {"redis://:secret@db:65536", "port"},
        {"redis://db/secret", "database"},
        {"redis://:secret@a,b", "redis+sentinel://"},
        {"redis://db?sentinel-password=secret", "redis+sentinel://"},
        {"redis://db?password=secret", "only options"},
        {"redis+sentinel://:secret@a,b", "master's name"},
        {"redis+sentinel://a/main?sentinel-pass=secret", "only options"},
    };
    for (const auto& [text, mistake] : cases) {
        EXPECT_THAT(StoreUrl::parse(text), AllOf(IsFailure(mistake), Not(IsFailure("secret")))) << text;
    }
}

}  // namespace
}  // namespace holdfast::store
