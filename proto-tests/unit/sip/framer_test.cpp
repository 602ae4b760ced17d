#include "common/sip/framer.hpp"

#include <string>

#include <gtest/gtest.h>

#include "common/sip/writer.hpp"
#include "proto-tests/unit/sip/examples.hpp"

namespace holdfast::sip::examples {
namespace {

using Kind = Frame::Kind;

void expect_at_every_split(std::string_view stream, const Frames& expected, std::size_t limit = 65536) {
    for (std::size_t split = 0; split <= stream.size(); ++split) {
        ASSERT_EQ(frames_of(stream, limit, split, stream.size()), expected) << "split at " << split;
    }
    EXPECT_EQ(frames_of(stream, limit, 1, 1), expected);
}

std::string head_with(std::string_view length_fields) {
    return concat(request_line, length_fields, via, dialog, "\r\n");
}

TEST(Framer, FindsMessagesAndPingsThatShareARead) {
    const std::string with_body = head_with("Content-Length: 8\r\n") + "\r\n\r\n\r\n\r\n";
    expect_at_every_split(
        "\r\n\r\n" + invite() + with_body + "\r\n\r\n\r\n\r\n",
        {{Kind::ping, ""}, {Kind::message, invite()}, {Kind::message, with_body}, {Kind::ping, ""}, {Kind::ping, ""}});
}

TEST(Framer, ALoneCrlfIsForgottenOnceAMessageStarts) {
    expect_at_every_split("\r\n" + invite() + "\r\n" + invite(),
                          {{Kind::message, invite()}, {Kind::message, invite()}});
}

TEST(Framer, FillerIsSkippedAndIsNoPartOfAPing) {
    const std::string nul(1, '\0');
    expect_at_every_split(nul + "\r\n" + nul + "\r\n \t\n\n\r\r" + invite() + nul + "\r\r\n\r\n",
                          {{Kind::message, invite()}, {Kind::ping, ""}});
}

TEST(Framer, APongIsNoHalfOfAPing) {
    Framer framer;
    for (int round = 0; round < 2; ++round) {
        framer.expect_pong();
        EXPECT_EQ(feed(framer, "\r\n"), Frames{});
    }
    EXPECT_EQ(feed(framer, "\r\n"), Frames{});
    EXPECT_EQ(feed(framer, "\r\n"), (Frames{{Kind::ping, ""}}));
}

TEST(Framer, IsMidMessageOnlyFromTheFirstByteToTheLast) {
    Framer framer;
    feed(framer, {"\0\r\n\r", 4});
    EXPECT_FALSE(framer.is_mid_message());
    const std::string message = head_with("l: 1\r\n");
    feed(framer, message.substr(0, 1));
    EXPECT_TRUE(framer.is_mid_message());
    feed(framer, message.substr(1));
    EXPECT_TRUE(framer.is_mid_message());
    feed(framer, "x\r\n");
    EXPECT_FALSE(framer.is_mid_message());
}

TEST(Framer, DoesNotCopyAMessageThatComesInOneRead) {
    const std::string read = invite();
    std::string_view input = read;
    EXPECT_TRUE(Framer{}.next(input, 65536).bytes.data() == read.data());
}

TEST(Framer, ReadsEverySpellingOfContentLengthAsTheParserDoes) {
    for (const char* field : {"Content-Length: 3\r\n", "cONTENT-lENGTH:3\r\n", "L: 003 \r\n", "l \t: 3\r\n",
                              "Content-Length:\r\n\t3\r\n \r\n", "Subject: a\r\n Content-Length: 9\r\nl: 3\r\n",
                              "Content-Lengths: 9\r\nl: 3\r\nll: 9\r\n"}) {
        const std::string message = head_with(field) + "abc";
        expect_at_every_split(message + "def", {{Kind::message, message}});
        EXPECT_EQ(parsed(message + "def").bytes(), message);
        EXPECT_FALSE(parsed(message).defect()) << field;
    }
}

TEST(Framer, AMessageWithoutContentLengthHasNoBody) {
    expect_at_every_split(head_with("") + invite(), {{Kind::message, head_with("")}, {Kind::message, invite()}});
}

TEST(Framer, ABadLengthEndsTheStreamButCanBeAnswered) {
    for (const char* fields : {"l: -1\r\n", "l: +1\r\n", "l:\r\n", "l: 1 1\r\n", "l: 1,1\r\n", "l: 0x1\r\n",
                               "l: 1\r\n 0\r\n", "l: 0\r\nContent-Length: 0\r\n", "l: x\r\nl: 0\r\n"}) {
        expect_at_every_split(head_with(fields) + invite(), {{Kind::bad_length, head_with(fields)}});
        const Message request = parsed(head_with(fields));
        EXPECT_EQ(request.defect().value().reason, "Bad Content-Length");
        EXPECT_FALSE(parsed(Reply{400}.to(request, "t")).defect());
    }
}

TEST(Framer, TheLimitIsOnTheWholeMessageAndIsInclusive) {
    const std::string head = head_with("l: 2\r\n");
    expect_at_every_split(head + "ab" + head + "cd", {{Kind::message, head + "ab"}, {Kind::message, head + "cd"}},
                          head.size() + 2);
    expect_at_every_split(head + "ab", {{Kind::too_large, head}}, head.size() + 1);
    expect_at_every_split(invite(), {{Kind::message, invite()}}, invite().size());
}

TEST(Framer, ADeclaredLengthThatIsTooLargeIsReportedBeforeTheBodyComes) {
    for (const char* field : {"l: 65536\r\n", "l: 18446744073709551615\r\n", "l: 18446744073709551617\r\n"}) {
        expect_at_every_split(head_with(field), {{Kind::too_large, head_with(field)}});
        EXPECT_TRUE(parsed(head_with(field)).defect());
    }
}

TEST(Framer, AHeadThatIsTooLargeCanBeAnsweredFromItsWholeLines) {
    const std::string whole_lines = concat(request_line, via, dialog);
    expect_at_every_split(invite("Subject: " + std::string(100, 'x') + "\r\n"), {{Kind::too_large, whole_lines}},
                          whole_lines.size() + 50);
    EXPECT_TRUE(parsed(whole_lines).defect());
    EXPECT_FALSE(parsed(Reply{513}.to(parsed(whole_lines), "t")).defect());
    expect_at_every_split(std::string(30, 'x'), {{Kind::too_large, ""}}, 20);
}

TEST(Framer, AControlCharacterInTheStartLineIsNotSip) {
    for (const char* start : {"\x16\x03\x01", "INVITE \x7f", "OPTIONS sip:a SIP/2.0\n", "SIP/2.0 200 O\rK"}) {
        expect_at_every_split(start + invite(), {{Kind::not_sip, ""}});
    }
}

}  // namespace
}  // namespace holdfast::sip::examples
