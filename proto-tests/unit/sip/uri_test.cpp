#include "common/sip/uri.hpp"

#include <string>
#include <tuple>
#include <utility>

#include <gtest/gtest.h>

namespace holdfast::sip {
namespace {

Uri uri_of(std::string_view text) { return Uri::parse(text).value(); }

TEST(Uri, HasEveryPart) {
    const Uri uri = uri_of("SIPS:b;o?b:pw@[2001:db8::1]:5071;lr;x=[1]:2?subject=a?b&c=");
    EXPECT_EQ(uri.scheme, Scheme::sips);
    EXPECT_EQ(uri.user, "b;o?b");
    EXPECT_EQ(uri.password, "pw");
    EXPECT_EQ(uri.host, "[2001:db8::1]");
    EXPECT_EQ(uri.port, 5071);
    EXPECT_EQ(uri.params.text(), ";lr;x=[1]:2");
    EXPECT_EQ(uri.headers, "subject=a?b&c=");
}

TEST(Uri, NeedsOnlyAHost) {
    const Uri uri = uri_of("sip:[2001:db8::1:5070]");  // RFC 5118 §4.3
    EXPECT_EQ(uri.user, "");
    EXPECT_FALSE(uri.password);
    EXPECT_FALSE(uri.port);
}

TEST(Uri, OtherSchemesAreOpaque) {
    const Uri tel = uri_of("tel:+1-555-0100;ext=7");
    EXPECT_EQ(tel.scheme, Scheme::tel);
    EXPECT_EQ(tel.user, "+1-555-0100");
    EXPECT_EQ(tel.params.find("ext"), "7");
    EXPECT_EQ(uri_of("mailto:bob@example.com").scheme, Scheme::other);
    EXPECT_EQ(uri_of("x.y+z://example.com?q").host, "");
}

TEST(Uri, AcceptsWhatPhonesSend) {
    for (const char* text : {"sip:*21#@example.com", "sip:j\xC3\xB6rg@example.com", "sip:bob@MY_PC", "sip:a@b.;;lr;",
                             "sip:a:@b", "sip:[2001:db8:::192.0.2.1]"}) {
        EXPECT_TRUE(Uri::parse(text)) << text;
    }
}

TEST(Uri, RefusesWhatCouldBeReadInTwoWays) {
    for (const char* text : {"",
                             "sip:",
                             "bob@example.com",
                             ":x",
                             "1x:y",
                             "x:",
                             "x:a b",
                             "<sip:a>",
                             "sip:a>",
                             "sip: a",
                             "sip:a b@c",
                             "sip:@a",
                             "sip:a@",
                             "sip:a@b@c",
                             "sip:a@b;x=@c",
                             "sip:a:",
                             "sip:a:65536",
                             "sip:a:5x",
                             "sip:a..b",
                             "sip:.a",
                             "sip:a/b",
                             "sip:a%2eb",
                             "sip:a?",
                             "sip:a;x=\"y\"",
                             "sip:a;x\r\n",
                             "sip:2001:db8::1",
                             "sip:[::1",
                             "sip:[::g]",
                             "sip:[192.0.2.1]",
                             "sip:[::1]x",
                             "tel:",
                             "tel:;a",
                             "tel:bob@example.com",
                             "tel:bob%40example.com"}) {
        EXPECT_FALSE(Uri::parse(text)) << text;
    }
}

TEST(Uri, AddressOfRecordIsCanonical) {
    for (const auto& [text, aor] : {
             std::pair{"sips:%42ob:pw@EXAMPLE.com.:5061;user=ip?a=b", "Bob@example.com"},
             {"sip:a%2541@b", "a%41@b"},
             {"sip:bob@[2001:DB8:0::1]", "bob@[2001:db8::1]"},
             {"sip:Example.com", "example.com"},
             {"tel:+15550100;ext=7", "+15550100"},
         }) {
        EXPECT_EQ(uri_of(text).address_of_record(), aor);
    }
    EXPECT_EQ(uri_of("sip:a%00b@c").address_of_record(), std::string("a\0b@c", 5));
}

TEST(Uri, AsRequestUriDropsHeadersAndMethod) {
    EXPECT_EQ(uri_of("sip:a?b@c:1;ob;Method=BYE;x=%41?route=y").as_request_uri(), "sip:a?b@c:1;ob;x=%41");
    EXPECT_EQ(uri_of("sip:c?a=b").as_request_uri(), "sip:c");
    EXPECT_EQ(uri_of("sip:c").as_request_uri(), "sip:c");
    EXPECT_EQ(uri_of("http://c?a=b").as_request_uri(), "http://c?a=b");
}

TEST(Uri, ComparesAsRfc3261Says) {  // §19.1.4
    for (const auto& [a, b, is_equal] : {
             std::tuple{"sip:%62ob@example.com;transport=TLS", "SIP:bob@EXAMPLE.com.;%54ransport=t%6cs", true},
             {"sip:h;a=1;b=2;ob", "sip:h;new;b=2;a=1", true},
             {"sip:h;a=1;a=2", "sip:h;a=1;a=3", true},
             {"sip:h?a=1&b=%20", "sip:h?B=%20&a=%31", true},
             {"sip:a%3bb@h", "sip:a%3Bb@h", true},
             {"sip:[2001:db8::1]", "sip:[2001:DB8:0::01]", true},
             {"MAILTO:bob@h", "mailto:bob@h", true},
             {"sip:h", "sips:h", false},
             {"sip:bob@h", "sip:Bob@h", false},
             {"sip:bob@h", "sip:h", false},
             {"sip:bob@h", "sip:bob:@h", false},
             {"sip:bob:a@h", "sip:bob:A@h", false},
             {"sip:a;b@h", "sip:a%3Bb@h", false},
             {"sip:a%253Bb@h", "sip:a%3Bb@h", false},
             {"sip:h", "sip:i", false},
             {"sip:h", "sip:h:5060", false},
             {"sip:h", "sip:h;transport=udp", false},
             {"sip:h", "sip:h;user=ip", false},
             {"sip:h", "sip:h;ttl=1", false},
             {"sip:h", "sip:h;method=INVITE", false},
             {"sip:h", "sip:h;MADDR=h", false},
             {"sip:h;a=1", "sip:h;a=2", false},
             {"sip:h;a=%22;ttl=1", "sip:h", false},
             {"sip:h;a=%20", "sip:h;a=", false},
             {"sip:h", "sip:h?a=1", false},
             {"sip:h?a=1", "sip:h?a=2", false},
             {"mailto:bob@h", "mailto:bob@H", false},
             {"a:x", "b:x", false},
         }) {
        EXPECT_EQ(equivalent(uri_of(a), uri_of(b)), is_equal) << a << " " << b;
        EXPECT_EQ(equivalent(uri_of(b), uri_of(a)), is_equal) << b << " " << a;
    }
}

TEST(Uri, HostsCompareByValue) {
    EXPECT_TRUE(same_host("[::ffff:192.0.2.1]", "192.0.2.1"));
    EXPECT_TRUE(same_host("[::1]", "0::1"));
    EXPECT_FALSE(same_host("192.0.2.1", "192.0.2.10"));
}

}  // namespace
}  // namespace holdfast::sip
