#include "common/sip/message.hpp"

#include <initializer_list>
#include <string>
#include <tuple>
#include <utility>

#include <gtest/gtest.h>
#include <malloc.h>

#include "common/sip/routes.hpp"
#include "proto-tests/unit/sip/examples.hpp"

namespace holdfast::sip::examples {
namespace {

std::string verdict(std::string_view bytes) {
    const auto message = Message::parse(bytes);
    if (!message) return "not SIP";
    const auto& defect = message->defect();
    return defect ? concat(std::to_string(defect->status), " ", defect->reason) : "sound";
}

TEST(Routes, KeepOnlyTheValuesBeforeAFaultAndNoRoomForTheRest) {
    std::string route = "Route: <sip:a;lr>";
    for (int i = 0; i < 7000; ++i) route += ",a";
    const Message request = parsed(invite(route + "\r\n"));
    const auto allocated = [] { return ::mallinfo2().uordblks + ::mallinfo2().hblkhd; };
    const std::size_t before = allocated();

    const Routes routes{request};

    EXPECT_LT(allocated() - before, 20'000U);
    EXPECT_FALSE(routes.are_sound());
    ASSERT_EQ(routes.values().size(), 1U);
    EXPECT_EQ(routes.uris().front().host, "a");
}

TEST(Message, ReadsCompactFoldedAndOddlyCasedFields) {
    const Message message = parsed(
        "\r\nREGISTER sip:example.com SIP/2.0\r\n"
        "T\t:\r\n sip:bob@example.com ; TAG = b\r\n"
        "v: SIP/2.0/TLS\r\n\tphone.invalid;branch=z9hG4bK1 ,SIP/2.0/UDP h\r\n"
        "fROM:\"Bob;tag=x\"<sip:bob@example.com;tag=y>;tag=a\r\n"
        "i:  c@d \r\n"
        "cseq: 04294967295\r\n REGISTER\r\n"
        "X-Empty:\r\n"
        "l:2\r\n\r\nhi");
    EXPECT_FALSE(message.defect());
    EXPECT_TRUE(message.is_request());
    EXPECT_EQ(message.start_line(), "REGISTER sip:example.com SIP/2.0");
    EXPECT_EQ(message.method(), Method::registration);
    EXPECT_EQ(message.request_uri().host, "example.com");
    EXPECT_EQ(message.via().host, "phone.invalid");
    EXPECT_EQ(message.via().branch, "z9hG4bK1");
    EXPECT_EQ(message.from_tag(), "a");
    EXPECT_EQ(message.to_tag(), "b");
    EXPECT_EQ(message.call_id(), "c@d");
    EXPECT_EQ(message.cseq(), 4294967295U);
    EXPECT_EQ(message.body(), "hi");
    ASSERT_EQ(message.fields().size(), 7U);
    EXPECT_EQ(message.fields()[4].line, "cseq: 04294967295\r\n REGISTER\r\n");
    EXPECT_EQ(message.fields()[5].value, "");
}

TEST(Message, AResponseTakesItsMethodFromCseq) {
    for (const char* line :
         {"SIP/2.0 180 Ringing\r\n", "SIP/2.0 180 \r\n", "sip/2.0 180\r\n", "SIP/2.0 180 \xC3\xA9\t\r\n"}) {
        const Message message = parsed(replaced(invite(), request_line, line));
        EXPECT_FALSE(message.defect()) << line;
        EXPECT_FALSE(message.is_request());
        EXPECT_EQ(message.status(), 180);
        EXPECT_EQ(message.method(), Method::invite);
        EXPECT_EQ(message.method_name(), "INVITE");
    }
}

TEST(Message, ListsValuesAcrossFields) {
    const Message message = parsed(invite("k: path,, \"a,b\"\r\nAllow: gruu\r\nSupported:\r\nSupported: Outbound\r\n"));
    EXPECT_EQ(message.values(Header::supported), (Values{"path", "\"a,b\"", "Outbound"}));
    EXPECT_EQ(message.field(Header::supported), "path,, \"a,b\"");
    EXPECT_TRUE(message.lists(Header::supported, "outbound"));
    EXPECT_FALSE(message.lists(Header::supported, "gruu"));
    EXPECT_FALSE(message.field(Header::route));
    EXPECT_TRUE(message.values(Header::route).empty());
}

TEST(Message, KeepsItsViewsWhenMoved) {
    auto original = Message::parse(invite());
    const Message moved = std::move(original.value());
    original.reset();
    EXPECT_EQ(moved.bytes(), invite());
    EXPECT_EQ(moved.to().uri.user, "bob");
}

TEST(Message, ADatagramEndsAtItsContentLengthOrElseAtItsEnd) {  // RFC 3261 §18.3
    EXPECT_EQ(parsed(invite() + invite()).bytes(), invite());
    EXPECT_EQ(parsed(replaced(invite(), no_body, "\r\nbody")).body(), "body");
}

TEST(Message, IsLenientAboutWhatWeDoNotNeed) {
    for (const auto& [part, by] : std::initializer_list<std::pair<std::string_view, std::string_view>>{
             {";branch=z9hG4bK1", ""},
             {";tag=a", ""},
             {"Content-Length: 0\r\n", ""},
             {"sip:bob@example.com SIP", "urn:service:sos SIP"},
             {"To: <sip:bob@example.com>", "To: isbn:1"},
             {"To: ", {"To: \"\\\0\"", 8}},
             {"Call-ID: c", "Call-ID: 1@My PC"},
             {"To:", "Date: never\r\nContact: <<\"\r\nSupported: ;\x01,\r\nVia: junk\r\nTo:"},
         }) {
        EXPECT_EQ(verdict(replaced(invite(), part, by)), "sound") << by;
    }
}

TEST(Message, NamesItsDefect) {
    for (const auto& [part, by, expected] : {
             std::tuple{"SIP/2.0\r", "SIP/3.0\r", "505 Version Not Supported"},
             {"INVITE sip", "INVITE  sip", "400 Bad Request Line"},
             {"INVITE sip", "INVITE\tsip", "400 Bad Request Line"},
             {"INVITE sip", "INV(ITE sip", "400 Bad Request Line"},
             {" SIP/2.0\r", "  SIP/2.0\r", "400 Bad Request Line"},
             {"SIP/2.0\r", "SIP/2.0 \r", "400 Bad Request Line"},
             {" sip:bob@example.com", "", "400 Bad Request Line"},
             {"sip:bob@example.com", "<sip:bob@example.com>", "400 Bad Request-URI"},
             {"sip:bob@example.com", "sip:bob@example.com; lr", "400 Bad Request-URI"},
             {"sip:bob@example.com", "sip:bob@example.com?Route=x", "400 Bad Request-URI"},
             {"sip:bob", "sip:\x1b", "400 Control Character in Start Line"},
             {"SIP/2.0\r", "SIP/2.0\nX: y\r", "400 Control Character in Start Line"},
             {"INVITE sip:bob@example.com SIP/2.0", "SIP/2.0 200 O\x01K", "400 Control Character in Start Line"},
             {"INVITE sip:bob@example.com SIP/2.0", "SIP/2.0 099 Low", "400 Bad Status Code"},
             {"INVITE sip:bob@example.com SIP/2.0", "SIP/2.0 700 High", "400 Bad Status Code"},
             {"INVITE sip:bob@example.com SIP/2.0", "SIP/2.0 0200 Long", "400 Bad Status Code"},
             {"INVITE sip:bob@example.com SIP/2.0", "SIP/2.0  200 OK", "400 Bad Status Code"},
             {"Via:", " X: y\r\nVia:", "400 Bad Header Line"},
             {"To:", "No colon\r\nTo:", "400 Bad Header Line"},
             {"To:", "Content-Length x: 5\r\nTo:", "400 Bad Header Line"},
             {"To:", ": no name\r\nTo:", "400 Bad Header Line"},
             {"To:", "l\r\n : 5\r\nTo:", "400 Bad Header Line"},
             {"To:", "X: a\nl: 5\r\nTo:", "400 Bare CR or LF in Header"},
             {"To:", "X: a\rl: 5\r\nTo:", "400 Bare CR or LF in Header"},
             {"To:", "X: a\r\n b\r\r\nTo:", "400 Bare CR or LF in Header"},
             {"To:", "\nTo:", "400 Bare CR or LF in Header"},
             {"Via:", "X:", "400 Missing Via"},
             {"From:", "X:", "400 Missing From"},
             {"To:", "X:", "400 Missing To"},
             {"Call-ID: c", "Call-ID:", "400 Missing Call-ID"},
             {"CSeq:", "X:", "400 Missing CSeq"},
             {"Via: ", "Via: ,", "400 Bad Via"},
             {";branch", ";;branch", "400 Bad Via"},
             {"From: ", "From: \"", "400 Bad From"},
             {"To: ", "To: <sip:a>, ", "400 Bad To"},
             {"Call-ID: c", "Call-ID: c\r\n d", "400 Bad Call-ID"},
             {"To:", "f: <sip:a>\r\nTo:", "400 Repeated From"},
             {"To:", "t: <sip:a>\r\nTo:", "400 Repeated To"},
             {"To:", "i: c\r\nTo:", "400 Repeated Call-ID"},
             {"To:", "CSeq: 1 INVITE\r\nTo:", "400 Repeated CSeq"},
             {"To:", "Max-Forwards: 1\r\nMax-Forwards: 1\r\nTo:", "400 Repeated Max-Forwards"},
             {"1 INVITE", "4294967296 INVITE", "400 Bad CSeq"},
             {"1 INVITE", "-1 INVITE", "400 Bad CSeq"},
             {"1 INVITE", "1INVITE", "400 Bad CSeq"},
             {"1 INVITE", "1", "400 Bad CSeq"},
             {"1 INVITE", "1 INVITE x", "400 Bad CSeq"},
             {"1 INVITE", "1 invite", "400 CSeq Names Another Method"},
             {"INVITE sip", "DANCE sip", "501 CSeq Names Another Method"},
             {"Length: 0", "Length: 1", "400 Body Shorter Than Content-Length"},
             {"\r\n\r\n", "\r\n", "400 Missing Empty Line After Headers"},
             {"\r\n\r\n", "", "400 Missing Empty Line After Headers"},
         }) {
        EXPECT_EQ(verdict(replaced(invite(), part, by)), expected) << part << " -> " << by;
    }
}

TEST(Message, ADamagedOneStillShowsWhatCanBeRead) {
    const Message message = parsed(replaced(replaced(invite(), ";branch", ";;branch"), ";tag=a", ";tag=a\nl: 5"));
    EXPECT_EQ(message.via().host, "192.0.2.1");
    EXPECT_EQ(message.from_tag(), "a");
    EXPECT_EQ(message.cseq(), 1U);
}

TEST(Message, OtherProtocolsAreNotSip) {
    for (const char* bytes : {"", "\r\n\r\n", "jaK", "GET / HTTP/1.1\r\nHost: a\r\n\r\n", "\x16\x03 SIP/2.0\r\n\r\n"}) {
        EXPECT_EQ(verdict(bytes), "not SIP") << bytes;
    }
}

}  // namespace
}  // namespace holdfast::sip::examples
