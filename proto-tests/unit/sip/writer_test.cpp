#include "common/sip/writer.hpp"

#include <string>
#include <utility>

#include <gtest/gtest.h>

#include "proto-tests/unit/sip/examples.hpp"

namespace holdfast::sip::examples {
namespace {

std::string tagged_dialog() { return replaced(std::string{dialog}, "bob@example.com>", "bob@example.com>;tag=t"); }

TEST(Reply, RepeatsWhatNamesTheTransactionAndNothingElse) {  // RFC 3261 §8.2.6.2
    const Message request = parsed(invite("Timestamp: 5\r\nv: SIP/2.0/UDP h\r\nContact: <sip:a>\r\n"));
    EXPECT_EQ(Reply{423}.add(Header::min_expires, "60").to(request, "t"),
              concat("SIP/2.0 423 Interval Too Brief\r\n", via, tagged_dialog(),
                     "v: SIP/2.0/UDP h\r\nMin-Expires: 60\r\n", no_body));
}

TEST(Reply, ATryingHasTheTimestampAndNoTag) {  // RFC 3261 §8.2.6.1
    EXPECT_EQ(Reply{100}.to(parsed(invite("Timestamp: 5\r\n")), "t"),
              concat("SIP/2.0 100 Trying\r\n", via, dialog, "Timestamp: 5\r\n", no_body));
}

TEST(Reply, HasExactlyOneToTag) {
    for (const auto& [sent, answered] : {std::pair{"<sip:b>;tag=old", "<sip:b>;tag=old"},
                                         {"sip:b \r\n ", "sip:b;tag=t"},
                                         {"<sip:b;tag=x>;p", "<sip:b;tag=x>;p;tag=t"},
                                         {"<sip:b>;tag=;p", "<sip:b>;p;tag=t"}}) {
        const Message request = parsed(replaced(invite(), "<sip:bob@example.com>", sent));
        EXPECT_EQ(parsed(Reply{200}.to(request, "t")).field(Header::to), answered);
    }
}

TEST(Reply, ToADamagedRequestIsItselfSound) {
    for (const auto& [part, by] : {std::pair{"Call-ID: c", "Call-ID: c\nContent-Length: 99"},
                                   {"z9hG4bK1", "z9hG4bK1\r\rBYE sip:a SIP/2.0"},
                                   {"com>\r\nCall", "com>\n\n\r\nCall"},
                                   {"Content-Length: 0", "f: <sip:b>\r\nt: <sip:c>\r\ni: d\r\nCSeq: 2 BYE"},
                                   {"\r\nContent-Length: 0\r\n\r\n", ""}}) {
        EXPECT_EQ(Reply(400, "Why").to(parsed(replaced(invite(), part, by)), "t"),
                  concat("SIP/2.0 400 Why\r\n", via, tagged_dialog(), no_body));
    }
}

TEST(Reply, LeavesOutWhatTheRequestLacks) {
    EXPECT_EQ(Reply{400}.to(parsed(concat(request_line, via, "\r\n")), "t"),
              concat("SIP/2.0 400 Bad Request\r\n", via, no_body));
}

TEST(Reply, GivenTextCannotAddALine) {
    Reply reply{403, "a\r\nb\x01"};
    reply.add(Header::warning, "c\r\nVia: d").add(Header::content_length, "9");
    EXPECT_EQ(reply.to(parsed(invite()), "t"),
              concat("SIP/2.0 403 a  b \r\n", via, tagged_dialog(), "Warning: c Via: d\r\n", no_body));
}

TEST(RequestWriter, CountsTheBody) {
    EXPECT_EQ(RequestWriter(Method::registration, "sip:a").add(Header::call_id, "c").finish("body"),
              "REGISTER sip:a SIP/2.0\r\nCall-ID: c\r\nContent-Length: 4\r\n\r\nbody");
}

TEST(RequestWriter, CancelAndAckHaveOnlyOurViaAndKeepTheRoute) {  // RFC 3261 §9.1, §17.1.1.3
    const Message request = parsed(replaced(invite("Route: <sip:a>, <sip:b>\r\nRequire: x\r\nRoute: <sip:c>\r\n"),
                                            "z9hG4bK1", "z9hG4bK1, SIP/2.0/UDP phone"));
    const std::string shared = concat(" sip:bob@example.com SIP/2.0\r\n", via,
                                      "Max-Forwards: 70\r\nFrom: <sip:alice@example.com>;tag=a\r\nCall-ID: c\r\n"
                                      "Route: <sip:a>, <sip:b>\r\nRoute: <sip:c>\r\nTo: <sip:bob@example.com>");
    EXPECT_EQ(write_cancel(request), concat("CANCEL", shared, "\r\nCSeq: 1 CANCEL\r\n", no_body));
    EXPECT_EQ(write_ack(request, parsed(Reply{486}.to(request, "t"))),
              concat("ACK", shared, ";tag=t\r\nCSeq: 1 ACK\r\n", no_body));
}

}  // namespace
}  // namespace holdfast::sip::examples
