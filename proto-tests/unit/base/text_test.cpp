#include "common/base/text.hpp"

#include <set>
#include <string>

#include <gtest/gtest.h>

namespace holdfast {
namespace {

TEST(Text, OnlyAsciiLettersHaveCase) {
    EXPECT_TRUE(iequals("Call-ID", "cALL-id"));
    EXPECT_FALSE(iequals("Call-ID", "Call-I"));
    EXPECT_FALSE(iequals("@[", "`{"));
    EXPECT_EQ(to_lower("@AZ[\xC4"), "@az[\xC4");
    EXPECT_TRUE(icontains("Bob@Example.com", "b@eX"));
    EXPECT_TRUE(icontains("", ""));
    EXPECT_FALSE(icontains("bob", "bobs"));
}

TEST(Text, TrimsAndSplits) {
    EXPECT_EQ(trim(" \t\r\na b\r\n "), "a b");
    EXPECT_EQ(trim(" \r\n"), "");
    std::string_view text = "a,,b";
    EXPECT_EQ(take_until(text, ','), "a");
    EXPECT_EQ(take_until(text, ','), "");
    EXPECT_EQ(take_until(text, ','), "b");
    EXPECT_EQ(text, "");
    EXPECT_EQ(concat("a", std::string{"b"}, std::string_view{"c"}), "abc");
}

TEST(Text, ANumberIsDigitsWithinRange) {
    EXPECT_EQ(parse_number<std::uint8_t>("00255"), 255);
    EXPECT_FALSE(parse_number<std::uint8_t>("256"));
    for (const char* text : {"", "-1", "-0", "+1", " 1", "1 ", "0x1", "1.0"}) EXPECT_FALSE(parse_number<int>(text));
}

TEST(StableHash, NeverChanges) {  // its values are stored and sent
    EXPECT_EQ(stable_hash(""), 0xe220a8397b1dcdafU);
    EXPECT_EQ(stable_hash("bob@example.com"), 0x4de7959e89e79a67U);
    EXPECT_EQ(stable_hash("bob@example.com", 7), 0x91fa37be9f6d87ddU);
}

TEST(StableHash, DependsOnEveryByteAndOnTheLength) {
    std::set<std::uint64_t> hashes;
    for (std::size_t size = 0; size <= 20; ++size) {
        EXPECT_TRUE(hashes.insert(stable_hash(std::string(size, '\0'))).second);
        for (std::size_t at = 0; at < size; ++at) {
            std::string bytes(size, '\0');
            bytes[at] = '\x80';
            EXPECT_TRUE(hashes.insert(stable_hash(bytes)).second);
        }
    }
}

}  // namespace
}  // namespace holdfast
