#include "common/base/encoding.hpp"

#include <string>
#include <utility>

#include <gtest/gtest.h>

namespace holdfast {
namespace {

TEST(Hex, IsWrittenInLowerCaseAndReadInAny) {
    EXPECT_EQ(to_hex("\x01\xab\xff"), "01abff");
    EXPECT_EQ(to_hex(std::uint64_t{0xabc}), "0000000000000abc");
    EXPECT_EQ(to_hex(0x0123456789abcdef, 10), "0123456789");
    EXPECT_EQ(from_hex("01aBFf"), "\x01\xab\xff");
    for (const char* text : {"0", "0g", "g0", " 0"}) EXPECT_FALSE(from_hex(text)) << text;
}

TEST(Base64url, HasOneSpellingForEachValue) {
    for (const auto& [bytes, text] :
         {std::pair{"", ""}, {"s", "cw"}, {"si", "c2k"}, {"sip", "c2lw"}, {"\xfb\xff\xbf\xff", "-_-__w"}}) {
        EXPECT_EQ(to_base64url(bytes), text);
        EXPECT_EQ(from_base64url(text), bytes);
    }
    for (const char* text : {"A", "c2lwA", "cx", "c2l", "cw==", "+/+/", "c2 w"}) {
        EXPECT_FALSE(from_base64url(text)) << text;
    }
}

TEST(Percent, DecodesOnceAndLeavesWhatIsNoEscape) {
    EXPECT_EQ(percent_decode("%62ob%2541%4a"), "bob%41J");
    EXPECT_EQ(percent_decode("%zz%%41%4"), "%zz%A%4");
    EXPECT_EQ(percent_decode("a%00b"), std::string("a\0b", 3));
    EXPECT_EQ(percent_encode("Az9 .%\xff", "."), "Az9%20.%25%FF");
}

TEST(Bytes, AreReadAsWritten) {
    ByteWriter writer;
    writer.number(0x010203, 2).varint(300).text("hi").raw("!").varint(UINT64_MAX).number(UINT64_MAX, 8);
    EXPECT_EQ(to_hex(writer.bytes()).substr(0, 16), "0203ac0202686921");

    ByteReader reader{writer.bytes()};
    EXPECT_EQ(reader.number(2), 0x0203U);
    EXPECT_EQ(reader.varint(), 300U);
    EXPECT_EQ(reader.text(), "hi");
    EXPECT_EQ(reader.raw(1), "!");
    EXPECT_EQ(reader.varint(), UINT64_MAX);
    EXPECT_EQ(reader.number(8), UINT64_MAX);
    EXPECT_TRUE(reader.ok());
    EXPECT_EQ(reader.rest(), "");
}

TEST(Bytes, ReadingPastTheEndFailsForGood) {
    ByteReader reader{"\x05xyz"};
    EXPECT_EQ(reader.text(), "");
    EXPECT_EQ(reader.number(1), 0U);
    EXPECT_FALSE(reader.ok());
}

TEST(Bytes, AVarintThatIsCutShortOrTooBigFails) {
    for (const std::string& bytes :
         {std::string{}, std::string{"\x80"}, std::string(9, '\xff') + '\x02', std::string(10, '\x80') + '\x01'}) {
        ByteReader reader{bytes};
        EXPECT_EQ(reader.varint(), 0U);
        EXPECT_FALSE(reader.ok());
    }
}

}  // namespace
}  // namespace holdfast
