#include "registrar/auth/set_table.hpp"

#include <gtest/gtest.h>

namespace holdfast::auth {
namespace {

struct CountedEntry {
    CountedEntry() { ++made; }
    static inline std::size_t made = 0;
};

TEST(SetTable, TakesItsCapacityAtOnceAndNeverMore) {
    SetTable<CountedEntry> table{80'000};
    EXPECT_EQ(CountedEntry::made, 80'000);

    for (std::uint64_t hash = 0; hash < 30'000; ++hash) table.set_for(hash);
    EXPECT_EQ(CountedEntry::made, 80'000);
}

}  // namespace
}  // namespace holdfast::auth
