#include "registrar/store/commit_pace.hpp"

#include <gtest/gtest.h>

namespace holdfast::store {
namespace {

class Pace : public testing::Test {
protected:
    /// Commits once a millisecond for a tenth of a second.
    void run_at(std::size_t changes_a_second) {
        for (int each = 0; each < 100; ++each) pace.note_commit(now += 1ms, changes_a_second / 1000);
    }

    Duration wait_of(std::size_t changes) const { return pace.next_commit(changes) - now; }

    CommitPace pace;
    Instant now{1h};
};

TEST_F(Pace, SpacesCommitsOnlyAtHighRatesAndNeverByMuch) {
    run_at(3000);
    EXPECT_EQ(wait_of(1), 0ms);
    run_at(5000);
    EXPECT_EQ(wait_of(1), 2ms);
    run_at(100'000);
    EXPECT_EQ(wait_of(1), 4ms);
    run_at(1000);
    EXPECT_EQ(wait_of(1), 0ms);
}

TEST_F(Pace, ALargeGroupDoesNotWait) {
    run_at(100'000);
    EXPECT_EQ(wait_of(64), 0ms);
}

TEST_F(Pace, AQuietSpellEndsTheSpacing) {
    run_at(100'000);
    pace.note_commit(now += 1s, 1);
    EXPECT_EQ(wait_of(1), 0ms);
}

}  // namespace
}  // namespace holdfast::store
