#include "registrar/store/memory_store.hpp"

#include "proto-tests/unit/store/host.hpp"

namespace holdfast::store {
namespace {

class InMemory : public testing::Test {
protected:
    InMemory() { host.open("memory"); }

    TestLoop loop;
    Host host{loop};
};

TEST_F(InMemory, RunsATimerOnlyWhileItHasBindings) {
    ASSERT_TRUE(host.add("bob", "desk"));
    EXPECT_EQ(loop.timers.running(), 1);
    ASSERT_TRUE(host.update("bob", remove_all));
    EXPECT_EQ(loop.timers.running(), 0);

    ASSERT_TRUE(host.add("bob", "desk", 1min));
    loop.skip(1min);
    loop.timers.run_due();
    EXPECT_EQ(loop.timers.running(), 0);
    EXPECT_THAT(host.expired, ElementsAre("bob desk"));
}

TEST_F(InMemory, AMassExpiryTakesManyTurnsAndShowsNothingMeanwhile) {
    host.fill(3000, 1min);

    loop.skip(2min);
    loop.timers.run_due();

    EXPECT_THAT(host.expired, SizeIs(AllOf(testing::Gt(0), testing::Lt(1000))));
    EXPECT_THAT(host.contacts(user(2999)), IsEmpty());
    EXPECT_THAT(host.list({})->items, IsEmpty());
    ASSERT_TRUE(loop.run_until([&] { return host.store().status().aors == 0; }));
    EXPECT_THAT(host.expired, SizeIs(3000));
}

TEST_F(InMemory, ASearchOfManyAorsTakesSeveralPages) {
    host.fill(20000);

    const auto first = host.list({.search = user(19999)});

    EXPECT_THAT(first->items, IsEmpty());
    EXPECT_TRUE(first->next);
    EXPECT_THAT(host.list_all({.search = user(19999)}), ElementsAre(user(19999)));
}

TEST_F(InMemory, WhenFullItRefusesOnlyNewAors) {
    MemoryStore store{loop.loop(), 2};
    std::vector<bool> stored;
    for (const char* aor : {"alice", "bob", "carol", "bob"}) {
        store.update(aor, host.adding("desk"), [&](const Result<Bindings>& result) { stored.push_back(bool{result}); });
    }

    loop.timers.run_due();

    EXPECT_THAT(stored, ElementsAre(true, true, false, true));
}

}  // namespace
}  // namespace holdfast::store
