#include "common/sip/values.hpp"

#include <string>
#include <tuple>
#include <utility>

#include <gtest/gtest.h>

#include "common/base/text.hpp"
#include "common/sip/contact.hpp"
#include "common/sip/header.hpp"

namespace holdfast::sip {
namespace {

TEST(Header, IsKnownByItsNameInAnyCaseAndByItsLetter) {
    for (int i = 1; i < static_cast<int>(Header::count); ++i) {
        const auto header = static_cast<Header>(i);
        EXPECT_EQ(header_named(to_string(header)), header);
        EXPECT_EQ(header_named(to_lower(to_string(header))), header);
        for (std::size_t at = 0; at < to_string(header).size(); ++at) {
            EXPECT_EQ(header_named(std::string{to_string(header)}.replace(at, 1, "_")), Header::other) << at;
        }
    }
    for (const auto& [letter, name] : {std::pair{"c", "Content-Type"},
                                       {"F", "From"},
                                       {"i", "Call-ID"},
                                       {"k", "Supported"},
                                       {"L", "Content-Length"},
                                       {"m", "Contact"},
                                       {"o", "Event"},
                                       {"t", "To"},
                                       {"u", "Allow-Events"},
                                       {"V", "Via"}}) {
        EXPECT_EQ(to_string(header_named(letter)), name);
    }
    for (const char* name : {"", "s", "Vxa", "Vias", "R%6Fute", "\xff"}) EXPECT_EQ(header_named(name), Header::other);
}

TEST(Method, IsKnownOnlyInCapitals) {
    for (int i = 1; i < static_cast<int>(Method::count); ++i) {
        EXPECT_EQ(method_named(to_string(static_cast<Method>(i))), static_cast<Method>(i));
    }
    EXPECT_EQ(method_named("REGISTER"), Method::registration);
    for (const char* name : {"", "invite", "INVITES", "%41CK"}) EXPECT_EQ(method_named(name), Method::other);
}

TEST(ReasonPhrase, FallsBackToTheClass) {
    EXPECT_EQ(reason_phrase(430), "Flow Failed");
    EXPECT_EQ(reason_phrase(499), "Client Error");
}

TEST(Params, AllowWhiteSpaceQuotesAndEscapedNames) {
    const Params params{";a = 1 ;\r\n B=\"x;c=\\\";y\" ;;%6cr;a=2;e=a=b;"};
    EXPECT_EQ(params.find("A"), "1");
    EXPECT_EQ(params.find("b"), "x;c=\\\";y");
    EXPECT_EQ(params.find("lr"), "");
    EXPECT_EQ(params.find("e"), "a=b");
    EXPECT_FALSE(params.has("c"));
    EXPECT_FALSE(params.has(""));

    std::string rest;
    params.append_except(rest, {"b", "lr"});
    EXPECT_EQ(rest, ";a = 1;a=2;e=a=b");
}

TEST(Params, OfADigestAreSeparatedByCommas) {
    const Params params{R"(uri="sip:a;b,nc=2" , nc=1,open="x, y=1)", ','};
    EXPECT_EQ(params.find("uri"), "sip:a;b,nc=2");
    EXPECT_EQ(params.find("nc"), "1");
    EXPECT_FALSE(params.has("y"));
}

TEST(QuotedString, HoldsAnyTextButLineBreaks) {
    EXPECT_EQ(quote("a\"b\\c\r\n\x01\t"), "\"a\\\"b\\\\c  \\\x01\t\"");
    EXPECT_EQ(unescape_quoted(R"(a\"b\\c\)"), R"(a"b\c\)");
}

TEST(Values, AreSeparatedByCommasOutsideQuotesAndBrackets) {
    std::string_view list = "\"a,\\\"<\" <sip:b,c@d>;p=\",\" ,\r\n e,, <f, g";
    for (const char* value : {"\"a,\\\"<\" <sip:b,c@d>;p=\",\"", "e", "", "<f, g"}) EXPECT_EQ(take_value(list), value);
    EXPECT_EQ(list, "");
}

TEST(Via, AllowsWhiteSpaceAroundEverySeparator) {
    const Via via =
        Via::parse(" SIP / 2.0\r\n / wss\t[::1] : 443 ; RPORT ; branch =\r\n z9hG4bK/a= ;branch=2 ").value();
    EXPECT_EQ(via.transport, "wss");
    EXPECT_EQ(via.host, "[::1]");
    EXPECT_EQ(via.port, 443);
    EXPECT_EQ(via.branch, "z9hG4bK/a=");
    EXPECT_TRUE(via.has_rport);
    EXPECT_FALSE(via.has_received);
}

TEST(Via, TakesReceivedWithOrWithoutBrackets) {  // RFC 5118 §4.5
    for (const char* text : {"SIP/2.0/UDP h;received=2001:db8::1;x", "SIP/2.0/UDP h;received=[2001:db8::1];x"}) {
        EXPECT_EQ(Ip::parse(Via::parse(text).value().params.find("received").value()), Ip::parse("2001:db8::1"));
    }
}

TEST(Via, RefusesBadSyntax) {
    for (const char* text :
         {"", "SIP/2.0 h", "SIP//UDP h", "SIP/2.0/UDP", "SIP/2.0/UDP[::1]", "SIP/2.0/UDP ;a", "SIP/2.0/UDP ::1",
          "SIP/2.0/UDP h:", "SIP/2.0/UDP h:65536", "SIP/2.0/UDP h i", "SIP/2.0/UDP h;;a", "SIP/2.0/UDP h;a=\"b",
          "SIP/2.0/UDP h;a=b c", "SIP/2.0/UDP h;a=<, SIP/2.0/UDP i;b=>"}) {
        EXPECT_FALSE(Via::parse(text)) << text;
    }
}

TEST(NameAddr, FindsUriAndParametersAfterAnyName) {
    for (const auto& [text, uri, params] : {
             std::tuple{"<sip:a;lr>", "sip:a;lr", ""},
             {"sip:a;lr", "sip:a", ";lr"},
             {" sip:a\r\n ; tag=1 ", "sip:a", "; tag=1"},
             {"sip:a;i=\"<urn:x>\"", "sip:a", ";i=\"<urn:x>\""},
             {"Bob<sip:a?b=c>;i=<urn:x>", "sip:a?b=c", ";i=<urn:x>"},
             {"J\xC3\xB6rg\r\n (home) <tel:1>", "tel:1", ""},
             {R"("<sip:x>, \"y\\" <sip:a,b@c> ;p)", "sip:a,b@c", ";p"},
         }) {
        const NameAddr address = NameAddr::parse(text).value();
        EXPECT_EQ(address.uri.text, uri);
        EXPECT_EQ(address.params.text(), params);
    }
}

TEST(NameAddr, RefusesWhatCouldBeReadInTwoWays) {
    for (const char* text : {"",
                             "*",
                             "Bob",
                             "<>",
                             "<sip:a",
                             "< sip:a >",
                             "\"Bob <sip:a>",
                             "\"Bob\" sip:a",
                             "\"a\" b <sip:a>",
                             "Smith, Bob <sip:a>",
                             "sip:a <sip:b>",
                             "sip:a;x=<sip:b>",
                             "sip:a?b=c",
                             "sip:a,b@c",
                             "<sip:a>x",
                             "<sip:a>;p, <sip:b>",
                             "<sip:a>;p=\"x",
                             "<sip:a>;p=<x",
                             "<sip:a>;p=<x;q=1>",
                             "<sip:a>;p=<\">;q=1",
                             "<sip:a>;p=<x,y>"}) {
        EXPECT_FALSE(NameAddr::parse(text)) << text;
    }
}

TEST(Qvalue, IsInThousandths) {
    for (const auto& [text, q] :
         {std::pair{"0", 0}, {"0.", 0}, {"0.5", 500}, {"0.025", 25}, {"1", 1000}, {"1.000", 1000}}) {
        EXPECT_EQ(parse_qvalue(text), q);
    }
    for (const char* text : {"", ".5", "2", "1.001", "0.1234", "-0", "0.x"}) EXPECT_FALSE(parse_qvalue(text)) << text;
}

TEST(DeltaSeconds, Saturate) {
    EXPECT_EQ(parse_delta_seconds("060"), 60s);
    EXPECT_EQ(parse_delta_seconds("4294967296"), 4294967295s);
    EXPECT_EQ(parse_delta_seconds(std::string(99, '9')), 4294967295s);
    for (const char* text : {"", "-1", "1.5", "soon"}) EXPECT_FALSE(parse_delta_seconds(text)) << text;
}

TEST(Date, IsInGmt) {
    EXPECT_EQ(format_date(WallTime{}), "Thu, 01 Jan 1970 00:00:00 GMT");
    EXPECT_EQ(format_date(WallTime{1709251199s + 999ms}), "Thu, 29 Feb 2024 23:59:59 GMT");
    EXPECT_EQ(format_date(WallTime{4133307845s}), "Fri, 24 Dec 2100 05:04:05 GMT");
}

Contact contact_of(std::string_view text) { return *Contact::parse(text); }

TEST(Contact, ReadsTheOutboundParameters) {
    const Contact contact = contact_of(R"(<sip:a;q=1>;Reg-Id=2147483647;+SIP.instance="<urn:x:y>";q=0.5;expires=0)");
    EXPECT_EQ(contact.instance, "urn:x:y");
    EXPECT_EQ(contact.reg_id, 2147483647U);
    EXPECT_EQ(contact.q, 500);
    EXPECT_EQ(contact.expires, 0s);
}

TEST(Contact, HasDefaults) {
    const Contact contact = contact_of("sip:a");
    EXPECT_EQ(contact.q, 1000);
    EXPECT_FALSE(contact.expires);
    EXPECT_FALSE(contact.has_reg_id_param);
    EXPECT_EQ(contact_of("sip:a;expires=soon").expires, 3600s);
}

TEST(Contact, IgnoresRegIdWithoutAnInstance) {  // RFC 5626 §6
    for (const char* text : {"sip:a;reg-id=1", "sip:a;reg-id=1;+sip.instance=\"<>\""}) {
        EXPECT_EQ(contact_of(text).reg_id, 0U);
        EXPECT_TRUE(contact_of(text).has_reg_id_param);
    }
}

TEST(Contact, NamesItsFault) {
    for (const auto& [text, reason] : {std::pair{"<sip:a", "Bad Contact"},
                                       {"sip:a;q=2", "Bad q in Contact"},
                                       {"sip:a;reg-id=0", "Bad reg-id in Contact"},
                                       {"sip:a;reg-id", "Bad reg-id in Contact"},
                                       {"sip:a;reg-id=2147483648", "Bad reg-id in Contact"}}) {
        EXPECT_EQ(Contact::parse(text).error(), reason);
    }
}

TEST(Contact, KeepsItsSpellingWithoutTheRegistrarsParameters) {
    EXPECT_EQ(contact_of("sip:A@b;Expires=1;X;pub-gruu=\"sip:a;gr\"").without_registrar_params(), "<sip:A@b>;X");
    EXPECT_EQ(contact_of("\"B,\r\n\t b\" <sip:b;expires=1>\r\n ;temp-gruu=\"x\";y=\";\"").without_registrar_params(),
              "\"B, b\" <sip:b;expires=1>;y=\";\"");
}

TEST(Contact, EqualInstancesHaveOneSpelling) {  // RFC 5626 §4.1
    EXPECT_EQ(canonical_instance("URN:UUID:00AB-CD"), "urn:uuid:00ab-cd");
    EXPECT_EQ(canonical_instance("URN:Gsma:IMEI:A%2Cb%"), "urn:gsma:IMEI:A%2cb%");
    EXPECT_EQ(canonical_instance("No:Urn"), "No:Urn");
}

}  // namespace
}  // namespace holdfast::sip
