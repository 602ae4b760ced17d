#include <gmock/gmock.h>

#include "proto-tests/unit/auth/fixture.hpp"

namespace holdfast::auth {
namespace {

class Guessing : public Authentication {
public:
    /// Returns how many of the guesses were judged.
    int guess(int times, const Sender& sender = {}, const std::string& user = "bob") {
        int judged = 0;
        for (int i = 0; i < times; ++i) {
            if (check(Answer{nonce(sender), user, "guess"}.field(), sender).failure != Failure::throttled) ++judged;
        }
        return judged;
    }

    bool logs_in(const Sender& sender = {}, const std::string& user = "bob") {
        return outcome({nonce(sender), user, "pw-" + user}, sender) == Outcome::authenticated;
    }
};

TEST_F(Guessing, AHandfulOfMistakesCostNothing) {
    EXPECT_EQ(guess(9), 9);
    EXPECT_TRUE(logs_in());
}

TEST_F(Guessing, IsSlowedToOneTryInEachInterval) {
    EXPECT_EQ(guess(30), 10);
    const Verdict verdict = check(Answer{nonce()}.field());
    EXPECT_EQ(verdict.outcome, Outcome::failed) << "a right guess must look like a wrong one";
    EXPECT_EQ(verdict.failure, Failure::throttled);

    time.advance(29s);
    EXPECT_EQ(guess(5), 0);
    time.advance(1s);
    EXPECT_EQ(guess(5), 1);
    time.advance(30s);
    EXPECT_TRUE(logs_in());
    time.advance(24h);
    EXPECT_EQ(guess(30), 10);
}

TEST_F(Guessing, TreatsUnknownUsersAlike) { EXPECT_EQ(guess(30, {}, "nobody"), 10); }

TEST_F(Guessing, GainsNothingByANewFlowAnotherSpellingOrAnAddressInTheSame64) {
    EXPECT_EQ(guess(10, {"a", "2001:db8:0:1::1"}), 10);
    EXPECT_EQ(guess(1, {"b", "2001:db8:0:1:ffff::2"}, "bob@Example.com"), 0);
    EXPECT_EQ(guess(1, {"c", "2001:db8:0:2::1"}), 1);
}

TEST_F(Guessing, GainsNothingByManyGuessesInOneRequest) {
    const std::string wrong = Answer{nonce(), "bob", "guess"}.field();
    for (int i = 0; i < 5; ++i) check(concat(wrong, wrong, Answer{nonce(), "alice", "pw-alice"}.field()));
    EXPECT_EQ(guess(1), 0);
}

TEST_F(Guessing, LocksOutNobodyElsewhereAndNoOtherUserBehindTheNat) {
    guess(200);
    EXPECT_TRUE(logs_in({"elsewhere", "192.0.2.2"}));
    EXPECT_TRUE(logs_in({"neighbour"}, "alice"));
    EXPECT_TRUE(logs_in({}, "alice")) << "another line of the same phone";
}

TEST_F(Guessing, LeavesAFlowThatHasAuthenticatedAlone) {
    ASSERT_TRUE(logs_in({"desk"}));
    guess(30);
    EXPECT_TRUE(logs_in({"desk"}));
    EXPECT_EQ(guess(1), 0) << "the true phone's success forgives nothing";
    EXPECT_EQ(guess(30, {"desk"}), 10) << "such a flow has a limit of its own";
}

TEST_F(Guessing, ThroughManyUsersIsSlowedOnItsFlowAlone) {
    int judged = 0;
    for (int user = 0; user < 150; ++user) judged += guess(1, {}, std::to_string(user));
    EXPECT_EQ(judged, 100);
    EXPECT_TRUE(logs_in({"neighbour"}));
}

TEST_F(Guessing, FromAForgedAddressLocksNobodyOut) {
    for (int i = 0; i < 30; ++i) check(Answer{"made-up", "bob", "guess"}.field());

    // `stale` would tell a right guess from a wrong one, so such guesses are slowed too.
    for (const char* password : {"pw-bob", "guess"}) {
        const Verdict verdict = check(Answer{"cached", "bob", password}.field());
        EXPECT_EQ(verdict.failure, Failure::throttled);
        EXPECT_THAT(challenge(verdict), testing::HasSubstr("stale=true"));
    }
    EXPECT_TRUE(logs_in());
}

TEST_F(Guessing, CannotFlushItsRecordFromAFullTable) {
    restart({.guesses = {.max_records = 8}});
    guess(10);
    for (int i = 0; i < 100; ++i) guess(1, {std::to_string(i)}, std::to_string(i));
    EXPECT_EQ(guess(1), 0);
    EXPECT_THAT(metrics(), testing::ContainsRegex("\nholdfast_auth_guess_records_evicted_total [1-9]"));
}

TEST_F(Guessing, ForgetsTheLeastRecentFlowFirst) {
    restart({.guesses = {.max_known_flows = 8}});
    for (const char* flow : {"kept", "lost", "1", "2", "3", "4", "5", "6", "kept", "7"}) ASSERT_TRUE(logs_in({flow}));
    guess(10);
    EXPECT_TRUE(logs_in({"kept"}));
    EXPECT_FALSE(logs_in({"lost"}));
}

}  // namespace
}  // namespace holdfast::auth
