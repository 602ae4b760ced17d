#include "common/crypto/key_ring.hpp"

#include <set>

#include <gmock/gmock.h>

#include "common/crypto/system_random.hpp"

namespace holdfast::crypto {
namespace {

TEST(SystemRandom, RepeatsNothingAcrossBatches) {
    SystemRandom random;
    std::set<std::uint64_t> seen;
    for (int i = 0; i < 1000; ++i) seen.insert(random.next());
    EXPECT_EQ(seen.size(), 1000U);
}

TEST(KeyRing, SurvivesStorageBeforeAndAfterRotation) {
    SystemRandom random;
    const KeyRing first = KeyRing::generate(random);
    const KeyRing second = first.rotated(random);

    EXPECT_EQ(first.current.size(), 32U);
    EXPECT_EQ(second.previous, first.current);
    EXPECT_NE(second.current, first.current);
    EXPECT_EQ(*KeyRing::parse(first.to_text()), first);
    EXPECT_EQ(*KeyRing::parse(second.to_text()), second);
}

TEST(KeyRing, ReadsFormatOne) {
    const auto keys = KeyRing::parse("holdfast-keys 1\r\ncurrent " + std::string(64, '3') + "\r\n\r\n");
    ASSERT_TRUE(keys);
    EXPECT_EQ(*keys, KeyRing{.current = std::string(32, '3')});
}

TEST(KeyRing, NamesTheFaultAndNeverTheKey) {
    const std::string key(64, 'a');
    const std::string head = "holdfast-keys 1\ncurrent ";
    const std::vector<std::pair<std::string, std::string>> cases{
        {"", "line 1"},
        {key, "line 1"},
        {"holdfast-keys\n", "line 1"},
        {"holdfast-keys 2\ncurrent " + key, "newer"},
        {head + key.substr(2), "line 2"},
        {head + key + "\nprevious " + key + "x", "line 3"},
        {head + key + "\nprevious " + key + "\n" + key, "after line 3"},
    };
    for (const auto& [text, cause] : cases) {
        const auto keys = KeyRing::parse(text);
        ASSERT_FALSE(keys) << text;
        EXPECT_THAT(keys.error().message, testing::HasSubstr(cause));
        EXPECT_THAT(keys.error().message, testing::Not(testing::HasSubstr("aaaa")));
    }
}

}  // namespace
}  // namespace holdfast::crypto
