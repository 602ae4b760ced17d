#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include <boost/intrusive/list.hpp>
#include <boost/intrusive/set.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

#include "common/base/timers.hpp"
#include "registrar/location/store.hpp"
#include "registrar/store/record.hpp"

namespace holdfast::store {

/// Every AOR's record, in memory. No call does work in proportion to the table's size, and a timer runs only while
/// there are bindings.
class BindingTable {
public:
    using Unchecked = boost::intrusive::link_mode<boost::intrusive::normal_link>;  // spares a walk at destruction

    struct Entry : boost::intrusive::list_base_hook<Unchecked>,
                   boost::intrusive::set_base_hook<Unchecked, boost::intrusive::optimize_size<true>> {
        std::string aor;
        std::string record;  ///< empty in a free slot
        RecordSummary summary;
        std::int64_t row = 0;  ///< where the record is on disk, if it is

        bool operator<(const Entry& other) const { return summary.first_expiry < other.summary.first_expiry; }
    };

    using ByRow = boost::intrusive::list<Entry>;

    BindingTable(Timers& timers, StoreClock clock);

    /// The bindings that have not run out. The listener hears of the others first.
    location::Bindings find(std::string_view aor);
    /// Replaces the AOR's record with a well-formed one; an empty record removes the AOR.
    void put(std::string_view aor, std::string_view record, std::int64_t row = 0);
    /// Adds an AOR from an earlier row than all so far: the table is loaded backwards, to skip what is superseded.
    void put_earlier(std::string_view aor, std::string_view record, std::int64_t row);
    bool contains(std::string_view aor) { return entry_of(aor) != nullptr; }
    /// Notes that the AOR's record, if it still has one, was copied to a later row.
    void move_to_row(std::string_view aor, std::int64_t row);
    Result<location::Page, location::ListError> list(const location::PageQuery& query) const;

    void on_expired(location::Store::OnExpired listener) { on_expired_ = std::move(listener); }

    /// In the order in which they were put or moved.
    const ByRow& by_row() const { return by_row_; }
    StoreClock clock() const { return clock_; }
    std::size_t aors() const { return by_row_.size(); }
    std::size_t bindings() const { return bindings_; }

private:
    using ByExpiry = boost::intrusive::multiset<Entry>;
    using Index = boost::unordered_flat_map<std::string_view, Entry*, std::hash<std::string_view>>;

    Index& index_of(std::string_view aor);
    Entry* entry_of(std::string_view aor);
    Entry& add(std::string_view aor);
    void remove(Entry& entry);
    void set_row(Entry& entry, std::int64_t row, ByRow::iterator next);
    void set_record(Entry& entry, std::string_view record, ByExpiry::iterator likely_next);
    location::Bindings expire(Entry& entry);
    void sweep();
    void plan_sweep(Instant not_before);

    Timers& timers_;
    StoreClock clock_;
    std::deque<Entry> slots_;  ///< an AOR keeps its slot, so a slot's number is a stable cursor
    std::vector<Entry*> free_slots_;
    std::array<Index, 256> indexes_;  ///< many, so that a rehash moves only a few thousand keys
    ByRow by_row_;
    ByExpiry by_expiry_;
    std::size_t bindings_ = 0;
    location::Store::OnExpired on_expired_;
    Timer sweep_timer_;
    Instant sweep_at_{};
};

}  // namespace holdfast::store
