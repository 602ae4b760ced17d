#pragma once

#include <cstdlib>
#include <functional>
#include <sstream>

#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

namespace holdfast {

/// Checks a RapidCheck property on the same cases in every run, unless RC_PARAMS asks for others, as in
/// `RC_PARAMS="seed=7 max_success=100000"`.
inline void check_property(int cases, const std::function<void()>& property) {
    rc::detail::Configuration defaults;
    defaults.testParams.seed = 5626;
    defaults.testParams.maxSuccess = cases;
    const char* overrides = std::getenv("RC_PARAMS");
    const auto config = rc::detail::configFromString(overrides != nullptr ? overrides : "", defaults);

    const rc::detail::TestMetadata metadata{.id = testing::UnitTest::GetInstance()->current_test_info()->name()};
    rc::detail::TestListenerAdapter silent;
    const auto result =
        rc::detail::checkTestable([&] { property(); }, metadata, config.testParams, silent, config.reproduce);
    std::ostringstream report;
    rc::detail::printResultMessage(result, report);
    EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << "RC_PARAMS=seed=" << config.testParams.seed << "\n"
                                                        << report.str();
}

}  // namespace holdfast
