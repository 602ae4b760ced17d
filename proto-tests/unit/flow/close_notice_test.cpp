#include "common/flow/close_notice.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "proto-tests/unit/property.hpp"

namespace holdfast::flow {
namespace {

TEST(CloseNotice, HasALineForEachAor) {
    EXPECT_EQ(write_notice_line({"tok", "peer_closed", "bob smith@example.com"}),
              "tok peer_closed bob%20smith@example.com\r\n");
}

TEST(CloseNotice, NoAorCanAddOrDamageALine) {
    check_property(300, [] {
        const std::string aor = *rc::gen::arbitrary<std::string>() + "\r\nforged idle eve@example.com";
        const auto read = read_notice(write_notice_line({"t1", "idle", aor}) + write_notice_line({"t2", "drain", "b"}));
        RC_ASSERT(read.size() == 2U);
        RC_ASSERT(read[0].token == "t1" && read[0].reason == "idle" && read[0].aor == aor && read[1].token == "t2");
    });
}

TEST(CloseNotice, SkipsShortLinesAndWordsOfLaterVersions) {
    const auto read = read_notice("\r\ntok idle\r\ntok idle bob@example.com more words\ntok idle eve@example.com");
    ASSERT_EQ(read.size(), 2U);
    EXPECT_EQ(read[0].aor, "bob@example.com");
    EXPECT_EQ(read[1].aor, "eve@example.com");
}

}  // namespace
}  // namespace holdfast::flow
