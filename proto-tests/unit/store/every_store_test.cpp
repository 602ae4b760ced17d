#include <algorithm>
#include <optional>

#include "proto-tests/unit/store/host.hpp"
#include "proto-tests/wire/redis/redis_server.hpp"

namespace holdfast::store {
namespace {

class EveryStore : public testing::TestWithParam<std::string> {
protected:
    EveryStore() { host.open(GetParam() == "redis" ? redis.emplace().url() : GetParam()); }

    std::pair<std::size_t, std::size_t> counts() const {
        return {host.store().status().aors, host.store().status().bindings};
    }

    std::optional<test::RedisServer> redis;
    TestLoop loop;
    Host host{loop};
};

INSTANTIATE_TEST_SUITE_P(On, EveryStore, testing::Values("memory", "sqlite", "redis"),
                         [](const auto& info) { return info.param; });

TEST_P(EveryStore, StartsEmpty) {
    EXPECT_THAT(host.contacts("bob"), IsEmpty());
    EXPECT_THAT(host.list_all({}), IsEmpty());
    EXPECT_EQ(host.store().status().kind, GetParam());
    EXPECT_THAT(counts(), testing::Pair(0, 0));
    EXPECT_THAT(host.metrics(), HasSubstr("holdfast_store_up 1"));
}

TEST_P(EveryStore, KeepsEveryFieldAndTheOrder) {
    const Instant now = loop.timers.now();
    const Bindings bindings{
        {"<sip:b@h>;x=\"'\r\n\"", "urn:uuid:1", "<sip:t@e;lr;ob>", "c@h", std::string(3000, '\xff'), "192.0.2.1:5060",
         now - 5s, now + 1min, 0x7fffffff, 0xffffffff, 77, 78, 500, location::Reach::contact},
        {.expires_at = now + 1h}};

    const auto result = host.update("bob", [&](Bindings& stored) {
        stored = bindings;
        return true;
    });

    EXPECT_EQ(*result, bindings);
    EXPECT_EQ(*host.find("bob"), bindings);
    EXPECT_EQ(host.list({})->items.at(0).bindings, bindings);
}

TEST_P(EveryStore, TakesAnyBytesAsAnAor) {
    const std::vector<std::string> aors{
        "", "bob", "Bob", {"bob\0x", 5}, "1:*?[", "';--\r\n\xff", std::string(5000, 'a')};
    for (const std::string& aor : aors) ASSERT_TRUE(host.add(aor, aor));

    for (const std::string& aor : aors) EXPECT_THAT(host.contacts(aor), ElementsAre(aor));
    EXPECT_THAT(host.list_all({}), testing::UnorderedElementsAreArray(aors));
}

TEST_P(EveryStore, CountsFollowAddingRefreshingAndRemoving) {
    for (const char* contact : {"desk", "mobile", "desk"}) ASSERT_TRUE(host.add("bob", contact));
    ASSERT_TRUE(host.add("carol", "desk"));
    EXPECT_THAT(counts(), testing::Pair(2, 3));

    EXPECT_THAT(*host.update("bob", remove_all), IsEmpty());
    loop.run_for(test::a_moment);

    EXPECT_THAT(counts(), testing::Pair(1, 1));
    EXPECT_THAT(host.contacts("bob"), IsEmpty());
    EXPECT_THAT(host.expired, IsEmpty());
}

TEST_P(EveryStore, AnUpdateThatChangesNothingAnswersWithTheBindings) {
    ASSERT_TRUE(host.add("bob", "desk"));

    EXPECT_THAT(*host.update("bob", [](Bindings&) { return false; }), SizeIs(1));
    EXPECT_THAT(*host.update("carol", remove_all), IsEmpty());
    EXPECT_THAT(counts(), testing::Pair(1, 1));
}

TEST_P(EveryStore, UpdatesOfOneAorAreAppliedAndAnsweredInOrder) {
    std::vector<std::size_t> sizes;
    const auto note = [&](Result<Bindings> result) { sizes.push_back(result->size()); };
    for (const char* contact : {"a", "b", "c"}) {
        host.store().update("bob", host.adding(contact), note);
        host.store().update("bob", [](Bindings&) { return false; }, note);
    }
    EXPECT_EQ(host.store().status().pending, 6);

    ASSERT_TRUE(loop.run_until([&] { return host.store().status().pending == 0; }));
    EXPECT_THAT(sizes, ElementsAre(1, 1, 2, 2, 3, 3));
    EXPECT_THAT(host.contacts("bob"), ElementsAre("c", "b", "a"));
}

TEST_P(EveryStore, AnAnswerMayCallTheStore) {
    std::optional<Result<Bindings>> found;
    host.store().update("bob", host.adding("a"), [&](const Result<Bindings>&) {
        host.store().update("bob", host.adding("b"), [&](const Result<Bindings>&) {
            host.store().find("bob", [&](Result<Bindings> result) { found = std::move(result); });
        });
    });

    ASSERT_TRUE(loop.run_until([&] { return found.has_value(); }));
    EXPECT_THAT(**found, SizeIs(2));
}

TEST_P(EveryStore, EachBindingExpiresByItselfAndIsReportedOnce) {
    ASSERT_TRUE(host.add("bob", "lasting"));
    ASSERT_TRUE(host.add("bob", "brief", 300ms));
    ASSERT_TRUE(host.add("carol", "brief", 400ms));

    ASSERT_TRUE(loop.run_until([&] { return host.expired.size() == 2 && counts().second == 1; }));
    EXPECT_THAT(counts(), testing::Pair(1, 1));
    EXPECT_THAT(host.contacts("bob"), ElementsAre("lasting"));
    EXPECT_THAT(host.list_all({}), ElementsAre("bob"));
    EXPECT_THAT(*host.add("carol", "new"), SizeIs(1));
    loop.run_for(test::a_moment);
    EXPECT_THAT(host.expired, UnorderedElementsAre("bob brief", "carol brief"));
}

TEST_P(EveryStore, ARefreshPutsOffTheExpiry) {
    host.store().update("bob", host.adding("desk", 700ms), [](const Result<Bindings>&) {});
    ASSERT_TRUE(host.add("bob", "desk"));
    ASSERT_TRUE(host.add("carol", "desk", 700ms));

    ASSERT_TRUE(loop.run_until([&] { return !host.expired.empty(); }));
    EXPECT_THAT(host.expired, ElementsAre("carol desk"));
    EXPECT_THAT(host.contacts("bob"), ElementsAre("desk"));
}

TEST_P(EveryStore, PagesShowEachAorOnce) {
    host.fill(150);
    std::vector<std::string> all;
    all.reserve(150);
    for (std::size_t each = 0; each < 150; ++each) all.push_back(user(each));
    std::ranges::sort(all);

    for (const std::size_t limit : {1U, 7U, 100U, 150U, 1000U}) {
        EXPECT_THAT(host.list_all({.limit = limit}), testing::WhenSorted(all)) << limit;
        EXPECT_THAT(host.list({.limit = limit})->items, SizeIs(std::min(limit, all.size())));
    }
    EXPECT_FALSE(host.list({.limit = 150})->next);
}

TEST_P(EveryStore, PagesMissNoAorWhileOthersComeAndGo) {
    host.fill(60);
    std::size_t strangers = 0;
    const auto churn = [&] {
        for (int i = 0; i < 5 && strangers < 200; ++i) ASSERT_TRUE(host.add(std::to_string(++strangers), "desk"));
        ASSERT_TRUE(host.update(std::to_string(strangers - 2), remove_all));
        ASSERT_TRUE(host.add(user(strangers % 60), "phone"));
    };

    const auto listed = host.list_all({.limit = 3}, churn);

    for (std::size_t each = 0; each < 60; ++each) EXPECT_THAT(listed, Contains(user(each)));
}

TEST_P(EveryStore, SearchFindsPlainTextInAnyLetterCase) {
    for (const char* aor : {"Bob@example.com", "bobby@example.org", "carol@example.com", "a*[%.@example.com"}) {
        ASSERT_TRUE(host.add(aor, "desk"));
    }

    EXPECT_THAT(host.list_all({.limit = 1, .search = "bOB"}),
                UnorderedElementsAre("Bob@example.com", "bobby@example.org"));
    EXPECT_THAT(host.list_all({.search = "*[%."}), ElementsAre("a*[%.@example.com"));
    EXPECT_THAT(host.list_all({.search = "holdfast"}), IsEmpty());
}

TEST_P(EveryStore, RefusesACursorThatItDidNotGive) {
    for (const char* cursor : {"x", "-1", "1 ", "99999999999999999999999", "%00"}) {
        EXPECT_EQ(host.list({.cursor = cursor}).error(), location::ListError::bad_cursor) << cursor;
    }
}

TEST_P(EveryStore, LeavesNothingBehindWhenItIsClosedAmidWork) {
    bool was_answered = false;
    host.store().update("bob", host.adding("desk"), [&](const Result<Bindings>&) { was_answered = true; });
    if (GetParam() != "memory") loop.timers.run_due();

    host.close();
    loop.run_for(10ms);

    EXPECT_FALSE(was_answered);
    EXPECT_EQ(loop.timers.running(), 0);
}

}  // namespace
}  // namespace holdfast::store
