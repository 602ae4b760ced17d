#include "registrar/store/thread.hpp"

#include <future>

#include <gtest/gtest.h>

namespace holdfast::store {
namespace {

TEST(CallUnlessStopped, WaitsForTheCall) {
    int answer = 0;
    EXPECT_TRUE(call_unless_stopped(std::stop_source{}.get_token(), [&] { answer = 42; }));
    EXPECT_EQ(answer, 42);
}

TEST(CallUnlessStopped, LeavesACallThatHangs) {
    const std::stop_source source;
    std::promise<void> release;
    const auto hang = [source, released = release.get_future().share()] {
        source.request_stop();
        released.wait();
    };

    EXPECT_FALSE(call_unless_stopped(source.get_token(), hang));
    release.set_value();
}

}  // namespace
}  // namespace holdfast::store
