#include "registrar/store/binding_table.hpp"

#include <algorithm>

#include "common/base/text.hpp"

namespace holdfast::store {
namespace {

// Each keeps one step to a millisecond or two.
constexpr std::size_t slots_per_page = 16384;
constexpr std::size_t aors_per_sweep = 256;
constexpr Duration pause_between_sweeps = 1ms;

}  // namespace

BindingTable::BindingTable(Timers& timers, StoreClock clock)
    : timers_(timers), clock_(clock), sweep_timer_(timers, [this] { sweep(); }) {}

location::Bindings BindingTable::find(std::string_view aor) {
    Entry* entry = entry_of(aor);
    if (entry == nullptr) return {};
    if (entry->summary.first_expiry <= timers_.now()) return expire(*entry);
    return std::move(*decode_record(entry->record, clock_));
}

void BindingTable::put(std::string_view aor, std::string_view record, std::int64_t row) {
    Entry* entry = entry_of(aor);
    if (entry == nullptr && record.empty()) return;
    if (entry == nullptr) entry = &add(aor);
    set_row(*entry, row, by_row_.end());
    set_record(*entry, record, by_expiry_.end());
    plan_sweep(timers_.now());
}

void BindingTable::put_earlier(std::string_view aor, std::string_view record, std::int64_t row) {
    Entry& entry = add(aor);
    set_row(entry, row, by_row_.begin());
    set_record(entry, record, by_expiry_.begin());
    plan_sweep(timers_.now());
}

void BindingTable::move_to_row(std::string_view aor, std::int64_t row) {
    if (Entry* entry = entry_of(aor)) set_row(*entry, row, by_row_.end());
}

Result<location::Page, location::ListError> BindingTable::list(const location::PageQuery& query) const {
    const auto first = query.cursor.empty() ? 0 : parse_number<std::uint32_t>(query.cursor);
    if (!first) return location::ListError::bad_cursor;

    location::Page page;
    const std::size_t end = std::min(slots_.size(), *first + slots_per_page);
    std::size_t slot = *first;
    for (; slot < end; ++slot) {
        const Entry& entry = slots_[slot];
        if (entry.record.empty() || !icontains(entry.aor, query.search)) continue;
        if (page.items.size() == query.limit) break;
        auto bindings = std::move(*decode_record(entry.record, clock_));
        take_expired(bindings, timers_.now());
        if (!bindings.empty()) page.items.push_back({entry.aor, std::move(bindings)});
    }
    if (slot < slots_.size()) page.next = std::to_string(slot);
    return page;
}

BindingTable::Index& BindingTable::index_of(std::string_view aor) {
    return indexes_[Index::hasher{}(aor) % indexes_.size()];
}

BindingTable::Entry* BindingTable::entry_of(std::string_view aor) {
    const Index& index = index_of(aor);
    const auto found = index.find(aor);
    return found == index.end() ? nullptr : found->second;
}

BindingTable::Entry& BindingTable::add(std::string_view aor) {
    if (free_slots_.empty()) free_slots_.push_back(&slots_.emplace_back());
    Entry& entry = *free_slots_.back();
    free_slots_.pop_back();
    entry.aor = aor;
    index_of(aor).emplace(entry.aor, &entry);
    by_row_.push_back(entry);
    return entry;
}

void BindingTable::remove(Entry& entry) {
    index_of(entry.aor).erase(entry.aor);
    by_row_.erase(by_row_.iterator_to(entry));
    std::string{}.swap(entry.aor);
    free_slots_.push_back(&entry);
}

void BindingTable::set_row(Entry& entry, std::int64_t row, ByRow::iterator next) {
    entry.row = row;
    by_row_.splice(next, by_row_, by_row_.iterator_to(entry));
}

/// Bindings mostly expire in the order in which they came, and then `likely_next` saves a search.
void BindingTable::set_record(Entry& entry, std::string_view record, ByExpiry::iterator likely_next) {
    if (!entry.record.empty()) by_expiry_.erase(by_expiry_.iterator_to(entry));
    bindings_ -= entry.summary.bindings;
    if (record.size() == entry.record.size()) {
        entry.record = record;  // as after most refreshes
    } else {
        std::string{record}.swap(entry.record);  // an assignment would keep spare capacity
    }
    entry.summary = *summarize_record(record, clock_);
    bindings_ += entry.summary.bindings;
    if (record.empty()) {
        remove(entry);
    } else {
        by_expiry_.insert(likely_next, entry);
    }
}

/// Returns the bindings that are left.
location::Bindings BindingTable::expire(Entry& entry) {
    const std::string aor = entry.aor;
    auto bindings = std::move(*decode_record(entry.record, clock_));
    const location::Bindings expired = take_expired(bindings, timers_.now());
    set_record(entry, encode_record(bindings, clock_), by_expiry_.end());
    if (by_expiry_.empty()) sweep_timer_.stop();
    if (on_expired_) {
        for (const location::Binding& binding : expired) on_expired_(aor, binding);
    }
    return bindings;
}

void BindingTable::sweep() {
    for (std::size_t swept = 0; swept < aors_per_sweep && !by_expiry_.empty(); ++swept) {
        Entry& first = *by_expiry_.begin();
        if (first.summary.first_expiry > timers_.now()) break;
        expire(first);
    }
    plan_sweep(timers_.now() + pause_between_sweeps);
}

/// A timer that would fire too soon is left alone, which spares every refresh a restart.
void BindingTable::plan_sweep(Instant not_before) {
    if (by_expiry_.empty()) {
        sweep_timer_.stop();
        return;
    }
    const Instant due = std::max(by_expiry_.begin()->summary.first_expiry, not_before);
    if (sweep_timer_.is_running() && sweep_at_ <= due) return;
    sweep_at_ = due;
    sweep_timer_.start_at(due);
}

}  // namespace holdfast::store
