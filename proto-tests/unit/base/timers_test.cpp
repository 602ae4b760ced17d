#include "common/base/timers.hpp"

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "common/base/text.hpp"

namespace holdfast {
namespace {

struct TimersTest : testing::Test {
    Timers timers;
    std::string calls;

    std::function<void()> record(char name) {
        return [this, name] { calls += name; };
    }
    void advance(Duration by) {
        timers.set_time(timers.now() + by, timers.wall_time() + by);
        timers.run_due();
    }
};

TEST_F(TimersTest, FiresOnceAtItsDeadline) {
    Timer timer{timers, record('a')};
    timer.start(1s);
    EXPECT_EQ(timers.next_deadline(), timers.now() + 1s);
    advance(1s - 1us);
    EXPECT_EQ(calls, "");
    advance(1us);
    EXPECT_EQ(calls, "a");
    EXPECT_FALSE(timer.is_running());
    EXPECT_FALSE(timers.next_deadline());
}

TEST_F(TimersTest, StoppingRestartingAndDestroyingDropTheOldDeadline) {
    Timer stopped{timers, record('s')};
    Timer restarted{timers, record('r')};
    stopped.start(1s);
    restarted.start(1s);
    Timer{timers, record('d')}.start(1s);
    stopped.stop();
    restarted.start(2s);
    EXPECT_EQ(timers.running(), 1U);
    advance(1s);
    EXPECT_EQ(calls, "");
    advance(1s);
    EXPECT_EQ(calls, "r");
}

TEST_F(TimersTest, ACallbackMayDestroyItsOwnTimerAndOneThatIsDue) {
    std::unique_ptr<Timer> first;
    auto second = std::make_unique<Timer>(timers, record('2'));
    first = std::make_unique<Timer>(timers, [&] {
        first.reset();
        second.reset();
        calls += '1';
    });
    first->start(1s);
    second->start(1s);
    advance(1s);
    EXPECT_EQ(calls, "1");
}

TEST_F(TimersTest, ACallbackMayRestartItsTimer) {
    Timer timer{timers, [&] {
                    calls += 'a';
                    timer.start(1s);
                }};
    timer.start(1s);
    advance(1s);
    advance(1s);
    EXPECT_EQ(calls, "aa");
    EXPECT_TRUE(timer.is_running());
}

TEST_F(TimersTest, DeferredTasksRunInOrderBeforeTheNextTimer) {
    Timer first{timers, [&] { timers.defer(record('d')); }};
    Timer second{timers, record('e')};
    first.start(1s);
    second.start(1s);
    timers.defer([&] {
        calls += 'a';
        timers.defer(record('c'));
    });
    timers.defer(record('b'));
    EXPECT_EQ(timers.next_deadline(), timers.now());
    advance(1s);
    EXPECT_EQ(calls, "abcde");
}

TEST_F(TimersTest, ManyFireByDeadlineAndThenByOrderOfStarting) {
    constexpr std::uint64_t count = 1000;
    const auto delay_of = [](std::uint64_t i) { return Seconds{stable_hash("delay", i) % 50}; };
    const auto is_stopped = [](std::uint64_t i) { return stable_hash("stop", i) % 3 == 0; };
    std::deque<Timer> all;
    std::vector<std::uint64_t> fired;
    for (std::uint64_t i = 0; i < count; ++i) {
        all.emplace_back(timers, [&fired, i] { fired.push_back(i); }).start(delay_of(i));
    }
    for (std::uint64_t i = 0; i < count; ++i) {
        if (is_stopped(i)) all[i].stop();
    }
    advance(50s);

    std::vector<std::uint64_t> expected;
    for (Seconds delay = 0s; delay < 50s; ++delay) {
        for (std::uint64_t i = 0; i < count; ++i) {
            if (delay_of(i) == delay && !is_stopped(i)) expected.push_back(i);
        }
    }
    EXPECT_EQ(fired, expected);
}

}  // namespace
}  // namespace holdfast
