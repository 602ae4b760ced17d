#include "common/sip/edit.hpp"

#include <string>
#include <tuple>

#include <gtest/gtest.h>

#include "common/sip/writer.hpp"
#include "proto-tests/unit/sip/examples.hpp"

namespace holdfast::sip::examples {
namespace {

struct EditTest : testing::Test {
    Edit edit;

    std::string applied(std::string_view bytes) const { return edit.apply(parsed(bytes)); }
};

TEST_F(EditTest, ChangesTheStartLine) {
    edit.set_request_uri("sip:first");
    edit.set_request_uri("sip:bob@192.0.2.9;ob");
    edit.set_status(500);
    EXPECT_EQ(applied(invite()), replaced(invite(), "sip:bob@example.com", "sip:bob@192.0.2.9;ob"));
    EXPECT_EQ(applied(replaced(invite(), request_line, "SIP/2.0 503 Busy\r\n")),
              replaced(invite(), request_line, "SIP/2.0 500 Server Internal Error\r\n"));
}

TEST_F(EditTest, PushesAboveAndAppendsBelowTheFieldsOfThatName) {
    edit.append(Header::route, "5");
    edit.push(Header::route, "2");
    edit.push(Header::route, "1");
    edit.append(Header::route, "6");
    EXPECT_EQ(applied(invite("route:3\r\nX: y\r\nROUTE : 4\r\nZ: z\r\n")),
              invite("Route: 1\r\nRoute: 2\r\nroute:3\r\nX: y\r\nROUTE : 4\r\nRoute: 5\r\nRoute: 6\r\nZ: z\r\n"));
}

TEST_F(EditTest, FieldsOfANewNameGoBelowTheViasIfPushedAndElseLast) {
    edit.append(Header::supported, "path");
    edit.push(Header::via, "SIP/2.0/TCP edge");
    edit.push(Header::path, "<sip:edge>");
    edit.set(Header::max_forwards, "70");
    EXPECT_EQ(applied(invite()), concat(request_line, "Via: SIP/2.0/TCP edge\r\n", via, "Path: <sip:edge>\r\n", dialog,
                                        "Content-Length: 0\r\nMax-Forwards: 70\r\nSupported: path\r\n\r\n"));
}

TEST_F(EditTest, PopsValuesWhereverTheFieldsEnd) {
    const std::string fields = "Route: <sip:a,1@b>,\r\n \"2,\" <sip:c>\r\nRoute: ,\r\nroute:  3 ,, 4\r\n";
    for (const char* left : {"Route: \"2,\" <sip:c>\r\nRoute: ,\r\nroute:  3 ,, 4\r\n",
                             "Route: ,\r\nroute:  3 ,, 4\r\n", "route:  4\r\n", "", ""}) {
        edit.pop(Header::route);
        EXPECT_EQ(applied(invite(fields)), invite(left));
    }
    edit.pop(Header::route, SIZE_MAX);
    EXPECT_EQ(applied(invite(fields)), invite());
}

TEST_F(EditTest, RemovalsSpareWhatWasAdded) {
    edit.push(Header::route, "2");
    edit.pop(Header::route);
    edit.remove(Header::route);
    edit.push(Header::route, "1");
    EXPECT_EQ(applied(invite("Route: a\r\nRoute: b\r\n")), invite("Route: 1\r\nRoute: 2\r\n"));
}

TEST_F(EditTest, SetReplacesInPlaceUntilALaterSetOrRemove) {
    const std::string request = invite("expires:1\r\nX: y\r\nExpires: 2\r\n");
    edit.push(Header::expires, "3");
    edit.set(Header::expires, "4");
    edit.set(Header::expires, "5");
    EXPECT_EQ(applied(request), invite("Expires: 5\r\nX: y\r\n"));
    edit.remove(Header::expires);
    EXPECT_EQ(applied(request), invite("X: y\r\n"));
}

TEST_F(EditTest, RemovesAndReplacesPartsInAnyOrder) {
    const Message request = parsed(invite("k: a, b, c, d\r\nAuthorization: ours\r\nAuthorization: theirs\r\n"));
    const Values tags = request.values(Header::supported);
    edit.replace(request.field(Header::authorization).value(), "in a removed field");
    edit.remove(request.fields()[6]);
    edit.remove(request.fields()[6]);
    edit.replace(tags[3].substr(1), ", e");
    edit.replace(tags[1], "B");
    edit.replace(tags[0], "in a popped value");
    edit.pop(Header::supported);
    EXPECT_EQ(edit.apply(request), invite("k: B, c, d, e\r\nAuthorization: theirs\r\n"));
}

TEST_F(EditTest, ACopyGoesItsOwnWay) {
    edit.push(Header::route, std::string{"shared"});
    Edit branch = edit;
    branch.push(Header::route, "own");
    EXPECT_EQ(applied(invite("Route: a\r\n")), invite("Route: shared\r\nRoute: a\r\n"));
    EXPECT_EQ(branch.apply(parsed(invite("Route: a\r\n"))), invite("Route: own\r\nRoute: shared\r\nRoute: a\r\n"));
}

TEST_F(EditTest, AddsAMissingContentLength) {
    EXPECT_EQ(applied(replaced(invite(), no_body, "\r\nbody")),
              replaced(invite(), no_body, "Content-Length: 4\r\n\r\nbody"));
}

TEST_F(EditTest, CannotChangeTheFraming) {
    edit.set(Header::content_length, "9");
    edit.set(Header::warning, "a\r\n\r\nb\nl: 9");
    EXPECT_EQ(applied(invite("Warning: w\r\n")), invite("Warning: a b l: 9\r\n"));
}

TEST(SourceStamp, IsWrittenIntoTheTopViaByEditAndReply) {  // RFC 3261 §18.2.1, RFC 3581 §4
    for (const auto& [sent, source, stamped] : {
             std::tuple{"192.0.2.1:5060;branch=b", "192.0.2.1:7", "192.0.2.1:5060;branch=b"},
             {"[2001:DB8::01]", "[2001:db8::1]:7", "[2001:DB8::01]"},
             {"10.0.0.1 ; branch=b", "192.0.2.1:7", "10.0.0.1 ; branch=b;received=192.0.2.1"},
             {"a.invalid", "[2001:db8::1]:7", "a.invalid;received=2001:db8::1"},
             {"192.0.2.1;rport;branch=b", "192.0.2.1:7", "192.0.2.1;branch=b;received=192.0.2.1;rport=7"},
             {"192.0.2.1;received=10.0.0.1", "192.0.2.1:7", "192.0.2.1;received=192.0.2.1"},
             {"h;RECEIVED=a;rport=1;r%65ceived=b;rport=2;keep", "192.0.2.1:7", "h;keep;received=192.0.2.1;rport=7"},
             {"h , SIP/2.0/UDP i;rport", "192.0.2.1:7", "h;received=192.0.2.1 , SIP/2.0/UDP i;rport"},
         }) {
        Message request = parsed(replaced(invite(), "192.0.2.1;branch=z9hG4bK1", sent));
        request.note_source(Address::parse(source).value());
        EXPECT_EQ(Edit{}.apply(request), replaced(invite(), "192.0.2.1;branch=z9hG4bK1", stamped));
        EXPECT_EQ(parsed(Reply{200}.to(request, "t")).field(Header::via), concat("SIP/2.0/TCP ", stamped));
    }
}

TEST_F(EditTest, StampsNoOtherViaWhenTheTopOneIsPopped) {
    Message message = parsed(replaced(invite(), "Via: ", "Via: SIP/2.0/TCP edge;rport, "));
    message.note_source(Address::parse("192.0.2.9:7").value());
    edit.pop(Header::via);
    EXPECT_EQ(edit.apply(message), invite());
}

}  // namespace
}  // namespace holdfast::sip::examples
