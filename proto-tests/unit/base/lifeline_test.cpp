#include "common/base/lifeline.hpp"

#include <optional>
#include <vector>

#include <gmock/gmock.h>

namespace holdfast {

TEST(Lifeline, ACallbackWorksUntilItsLineIsCutOrGone) {
    std::vector<int> heard;
    const auto hear = [&](int number) { heard.push_back(number); };
    std::optional<Lifeline> lifeline{std::in_place};
    const auto earlier = lifeline->tie(hear);
    earlier(1);

    lifeline->cut();
    const auto later = lifeline->tie(hear);
    earlier(2);
    later(3);

    lifeline.reset();
    later(4);
    EXPECT_THAT(heard, testing::ElementsAre(1, 3));
}

}  // namespace holdfast
