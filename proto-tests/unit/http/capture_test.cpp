#include "common/http/capture.hpp"

#include <string>

#include <gmock/gmock.h>

#include "common/base/text.hpp"
#include "common/http/aor.hpp"
#include "proto-tests/wire/harness/process.hpp"

namespace holdfast::http {
namespace {

using testing::HasSubstr;
using testing::Not;

std::string sip_text(std::string_view start_line, std::string_view from, std::string_view to,
                     std::string_view call_id = "1", std::string_view more = "") {
    return concat(start_line, "\r\nVia: SIP/2.0/TCP a.example;branch=z9hG4bK1\r\nFrom: <", from, ">;tag=1\r\nTo: <", to,
                  ">\r\nCall-ID: ", call_id, "\r\nCSeq: 1 INVITE\r\n", more, "Content-Length: 0\r\n\r\n");
}

Flow flow_between(std::string_view remote, std::string_view local, Transport transport = Transport::tls) {
    return {.local = *Address::parse(local), .remote = *Address::parse(remote), .transport = transport};
}

TEST(CanonicalAor, DropsTheSchemeAndFoldsOnlyTheDomain) {
    for (const auto* typed : {"Bob@example.com", "sip:Bob@EXAMPLE.com", "SIPS:Bob@example.com."}) {
        EXPECT_EQ(canonical_aor(typed), "Bob@example.com");
    }
    EXPECT_EQ(canonical_aor("A@B:c%41@Example.com"), "A@B:c%41@example.com");
    EXPECT_EQ(canonical_aor("Bob"), "Bob");
}

TEST(TraceFilter, TakesAUsersMessagesInEitherDirection) {
    struct Case {
        const char* user;
        const char* uri;
        bool matches;
    };
    const Case cases[] = {
        {"bob@example.com", "sip:bob@example.com", true},
        {"sip:bob@Example.COM", "sips:%62ob@EXAMPLE.com:5061;transport=tcp", true},
        {"bob", "sip:bob@192.0.2.1", true},
        {"+15550100", "tel:+15550100", true},
        {"bob@example.com", "sip:bob@example.org", false},
        {"bob@example.com", "sip:bobby@example.com", false},
        {"bob", "sip:Bob@example.com", false},
    };
    for (const auto& [user, uri, matches] : cases) {
        auto filter = TraceFilter::for_user(user);
        EXPECT_EQ(filter->matches({}, sip_text("SIP/2.0 200 OK", uri, "sip:a@a.example")), matches) << uri;
        EXPECT_EQ(filter->matches({}, sip_text("SIP/2.0 200 OK", "sip:a@a.example", uri)), matches) << uri;
    }
    EXPECT_FALSE(TraceFilter::for_user("bob")->matches({}, "bob is not SIP"));
}

TEST(TraceFilter, FollowsACallThatReachedTheUserByAnAlias) {
    auto filter = TraceFilter::for_user("bob");
    const auto ringing = [](std::string_view call_id) {
        return sip_text("SIP/2.0 180 Ringing", "sip:a@a.example", "sip:robert@example.com", call_id);
    };
    EXPECT_FALSE(filter->matches({}, ringing("1")));
    EXPECT_TRUE(
        filter->matches({}, sip_text("INVITE sip:bob@192.0.2.1 SIP/2.0", "sip:a@a.example", "sip:robert@example.com")));
    EXPECT_TRUE(filter->matches({}, ringing("1")));
    EXPECT_FALSE(filter->matches({}, ringing("2")));
}

TEST(TraceFilter, TakesThePeersThatAnAddressCovers) {
    struct Case {
        const char* address;
        const char* peer;
        bool matches;
    };
    const Case cases[] = {
        {"192.0.2.7", "192.0.2.7:1", true},
        {"192.0.2.7", "192.0.2.70:1", false},
        {"192.0.2.7:1", "192.0.2.7:1", true},
        {"192.0.2.7:1", "192.0.2.7:2", false},
        {"192.0.2.0/24", "192.0.2.7:1", true},
        {"192.0.2.0/24", "198.51.100.7:1", false},
        {"2001:db8::7", "[2001:db8::7]:1", true},
        {"[2001:db8::7]:1", "[2001:db8::7]:1", true},
        {"[2001:db8::7]:1", "[2001:db8::7]:2", false},
        {"203.0.113.1", "192.0.2.7:1", false},
    };
    for (const auto& [address, peer, matches] : cases) {
        EXPECT_EQ(TraceFilter::for_address(address)->matches(flow_between(peer, "203.0.113.1:5061"), ""), matches)
            << address << " and " << peer;
    }
}

TEST(TraceFilter, NeedsAUserOrAnAddress) {
    for (const auto* text : {"", "sip:", "@example.com", "bob@"}) EXPECT_FALSE(TraceFilter::for_user(text)) << text;
    for (const auto* text : {"", "example.com", "192.0.2.1/33", "192.0.2.1:x"}) {
        EXPECT_FALSE(TraceFilter::for_address(text)) << text;
    }
}

TEST(Capture, EndsWithTheFirstMessageThatDoesNotFit) {
    const Flow flow = flow_between("192.0.2.7:1", "203.0.113.1:5061");
    Capture capture(1000);
    EXPECT_TRUE(capture.add(flow, true, std::string(500, 'a')));
    EXPECT_FALSE(capture.add(flow, true, std::string(500, 'b')));
    EXPECT_FALSE(capture.add(flow, true, "small"));

    EXPECT_TRUE(capture.progress().is_full);
    EXPECT_EQ(capture.progress().messages, 1);
    EXPECT_EQ(capture.progress().bytes, capture.file().size());
    EXPECT_THAT(capture.file(), Not(HasSubstr("small")));
}

TEST(Capture, IsDecodedAsSipWhateverThePortsAndTheSize) {
    const auto invite = [](std::string_view more) {
        return sip_text("INVITE sip:bob@example.com SIP/2.0", "sip:a@a.example", "sip:bob@example.com", "1", more);
    };
    Capture capture(1'000'000);
    capture.add(flow_between("192.0.2.7:53", "203.0.113.1:5061"), true,
                invite("Authorization: Digest username=\"a\", response=\"0a1b\"\r\n"));
    EXPECT_THAT(capture.file(), Not(HasSubstr("0a1b")));
    capture.add(flow_between("[2001:db8::7]:80", "[2001:db8::1]:443", Transport::wss), false,
                sip_text("SIP/2.0 486 Busy Here", "sip:a@a.example", "sip:bob@example.com"));
    capture.add(flow_between("192.0.2.7:123", "203.0.113.1:53", Transport::udp), true,
                invite("Subject: " + std::string(70'000, 's') + "\r\n"));

    const test::TempDir folder;
    test::Arguments tshark{
        test::installed("tshark"), "-n", "-r", folder.write("trace.pcap", capture.file()), "-Tfields", "-Eseparator=|"};
    for (const auto* field :
         {"ip.src", "ipv6.src", "exported_pdu.src_port", "ip.dst", "ipv6.dst", "exported_pdu.dst_port", "sip.Method",
          "sip.Status-Code", "sip.auth.digest.response", "sip.Content-Length", "_ws.malformed"}) {
        tshark.push_back(concat("-e", field));
    }
    EXPECT_EQ(test::run(tshark).out,
              "192.0.2.7||53|203.0.113.1||5061|INVITE||\"xxxx\"|0|\n"
              "|2001:db8::1|443||2001:db8::7|80||486||0|\n"
              "192.0.2.7||123|203.0.113.1||53|INVITE|||0|\n");
}

}  // namespace
}  // namespace holdfast::http
