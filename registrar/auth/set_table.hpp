#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

namespace holdfast::auth {

/// A table of fixed capacity, laid out like a CPU's cache: a hash chooses a set of eight entries, and the caller
/// chooses which of them gives way. It needs no timer and never pauses to rehash. A set is made on first use, beside
/// the one made before it, so that memory grows with use although hashes are spread over the whole table.
template <typename Entry>
class SetTable {
public:
    using Set = std::array<Entry, 8>;

    explicit SetTable(std::size_t capacity)
        : set_count_(std::max<std::size_t>(capacity / std::tuple_size_v<Set>, 1)),
          pages_((set_count_ + sets_per_page - 1) / sets_per_page) {}

    /// Entries that were never written have their default value.
    Set& set_for(std::uint64_t hash) {
        const std::size_t index = hash % set_count_;
        std::unique_ptr<Page>& page = pages_[index / sets_per_page];
        if (!page) page = std::make_unique<Page>();
        std::uint32_t& number = (*page)[index % sets_per_page];
        if (number == 0) {
            sets_.emplace_back();
            number = static_cast<std::uint32_t>(sets_.size());
        }
        return sets_[number - 1];
    }

    /// The entry in the set of `hash` that satisfies `matches`, or null.
    template <typename Predicate>
    const Entry* find(std::uint64_t hash, Predicate matches) const {
        const std::size_t index = hash % set_count_;
        const std::unique_ptr<Page>& page = pages_[index / sets_per_page];
        const std::uint32_t number = page ? (*page)[index % sets_per_page] : 0;
        if (number == 0) return nullptr;
        const Set& set = sets_[number - 1];
        const auto found = std::ranges::find_if(set, matches);
        return found == set.end() ? nullptr : &*found;
    }

    void clear() {
        std::ranges::fill(pages_, nullptr);
        sets_.clear();
    }

private:
    static constexpr std::size_t sets_per_page = 1024;
    using Page = std::array<std::uint32_t, sets_per_page>;  ///< positions in `sets_`, from 1; 0 for none

    std::size_t set_count_;
    std::vector<std::unique_ptr<Page>> pages_;
    std::deque<Set> sets_;
};

}  // namespace holdfast::auth
