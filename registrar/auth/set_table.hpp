#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace holdfast::auth {

/// A table of fixed capacity, laid out like a CPU's cache: a hash chooses a set of eight entries, and the caller
/// chooses which of them gives way. It takes all its memory at once, needs no timer and never pauses to rehash.
template <typename Entry>
class SetTable {
public:
    using Set = std::array<Entry, 8>;

    explicit SetTable(std::size_t capacity) : sets_(std::max<std::size_t>(capacity / std::tuple_size_v<Set>, 1)) {}

    /// Entries that were never written have their default value.
    Set& set_for(std::uint64_t hash) { return sets_[hash % sets_.size()]; }

    /// The entry in the set of `hash` that satisfies `matches`, or null.
    template <typename Predicate>
    const Entry* find(std::uint64_t hash, Predicate matches) const {
        const Set& set = sets_[hash % sets_.size()];
        const auto found = std::ranges::find_if(set, matches);
        return found == set.end() ? nullptr : &*found;
    }

    void clear() { std::ranges::fill(sets_, Set{}); }

private:
    std::vector<Set> sets_;
};

}  // namespace holdfast::auth
