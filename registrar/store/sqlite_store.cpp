#include "registrar/store/sqlite_store.hpp"

#include <algorithm>
#include <iterator>
#include <system_error>
#include <utility>

#include <boost/unordered/unordered_flat_set.hpp>

#include "common/base/text.hpp"

namespace holdfast::store {
namespace {

constexpr Duration watch_interval = 500ms;
constexpr Duration least_clock_jump = 500ms;

/// The journal may have two rows for each AOR, and this many more, before old rows that still count are copied.
constexpr std::int64_t spare_rows = 4096;
/// Dropping rows writes several pages, so it waits until there are enough.
constexpr std::int64_t least_rows_dropped = 256;

Result<std::string> without_expired(std::string_view record, StoreClock clock, Instant now) {
    auto bindings = decode_record(record, clock);
    if (!bindings) return bindings.error();
    return take_expired(*bindings, now).empty() ? std::string{record} : encode_record(*bindings, clock);
}

}  // namespace

Result<std::unique_ptr<SqliteStore>> SqliteStore::open(Loop loop, const std::filesystem::path& folder,
                                                       std::size_t max_aors) {
    std::filesystem::path file = folder / file_name;
    // SQLite keeps the -wal file beside the target of a link.
    if (std::error_code error; std::filesystem::is_symlink(file, error)) {
        const auto target = std::filesystem::canonical(file, error);
        if (error) return Error{concat("cannot follow the link ", file.string(), ": ", error.message())};
        file = target;
    }
    auto journal = Journal::open(file, loop.log);
    if (!journal) return journal.error();
    auto store = std::make_unique<SqliteStore>(loop, std::move(*journal), max_aors);
    if (const auto loaded = store->load(); !loaded) return loaded.error();
    return store;
}

SqliteStore::SqliteStore(Loop loop, Journal journal, std::size_t max_aors)
    : TableStore(loop, "sqlite", StoreClock::reading(journal.time_at(loop.timers.wall_time()), loop.timers.now()),
                 max_aors),
      journal_(std::move(journal)),
      saved_wall_lead_(journal_.wall_lead()),
      commit_timer_(loop.timers, [this] { commit(); }),
      watch_timer_(loop.timers, [this] { watch(); }),
      return_path_(loop.mailbox) {}

Result<> SqliteStore::load() {
    boost::unordered_flat_set<std::string, TextHash, std::equal_to<>> gone;  // removed or expired in a later row
    const auto load_row = [&](std::int64_t row, std::string_view aor, std::string_view stored) -> Result<> {
        if (table_.contains(aor) || gone.contains(aor)) return {};
        const auto record = without_expired(stored, table_.clock(), loop_.timers.now());
        if (!record) return record.error();
        if (record->empty()) {
            gone.emplace(aor);
        } else {
            table_.put_earlier(aor, *record, row);
        }
        return {};
    };
    const auto extent = journal_.replay(load_row);
    if (!extent) return extent.error();
    extent_ = *extent;
    writer_ = start_thread("sqlite", [this](const std::stop_token& stop) { write_batches(stop); });
    watch_timer_.start(watch_interval);
    return {};
}

location::Bindings SqliteStore::latest(const std::string& aor) {
    Group* group = last_group_with(aor);
    if (group == nullptr) return table_.find(aor);
    auto bindings = std::move(*decode_record(group->batch.changes[group->change_of.at(aor)].record, table_.clock()));
    take_expired(bindings, loop_.timers.now());
    return bindings;
}

void SqliteStore::conclude(const std::string& aor, location::Bindings bindings, bool changed, Done done) {
    // An update that changed nothing may yet have seen a change that is not on disk, and then shares its fate.
    Group* group = changed ? &gathering_ : last_group_with(aor);
    if (group == nullptr) return health_.succeed(done, std::move(bindings));
    if (disk_ == Disk::stalled) return health_.fail(done, Failure::unavailable, *health_.fault());
    if (health_.is_overloaded()) return health_.refuse_as_overloaded(done);

    if (changed) {
        std::vector<Journal::Row>& changes = group->batch.changes;
        const auto [change, is_first] = group->change_of.try_emplace(aor, changes.size());
        if (is_first) changes.push_back({.aor = aor});
        changes[change->second].record = encode_record(bindings, table_.clock());
        if (disk_ == Disk::idle) plan_commit();
    }
    group->answers.push_back({std::move(done), std::move(bindings)});
}

SqliteStore::Group* SqliteStore::last_group_with(const std::string& aor) {
    if (gathering_.change_of.contains(aor)) return &gathering_;
    return writing_.change_of.contains(aor) ? &writing_ : nullptr;
}

/// Even a commit that is due waits for the end of the loop's turn, so that all changes of the turn share it.
void SqliteStore::plan_commit() {
    commit_timer_.start_at(std::max(pace_.next_commit(gathering_.batch.changes.size()), loop_.timers.now()));
}

void SqliteStore::commit() {
    commit_timer_.stop();
    writing_ = std::exchange(gathering_, {});
    Journal::Batch& batch = writing_.batch;
    batch.first_row = extent_.next_row;
    batch.time = table_.clock().stored(loop_.timers.now());
    batch.wall_lead = wall_lead();
    batch.probes = health_.fault() && batch.changes.empty();
    plan_cleaning(batch);

    disk_ = Disk::writing;
    commit_started_at_ = loop_.timers.now();
    pace_.note_commit(commit_started_at_, batch.changes.size());
    {
        const std::lock_guard lock{mutex_};
        has_batch_ = true;
    }
    batch_ready_.notify_one();
}

/// Phones refresh in turn, so the oldest rows have mostly been superseded and are simply dropped. One that still
/// counts is copied to the end when the journal has grown too long. The work is in proportion to the batch.
void SqliteStore::plan_cleaning(Journal::Batch& batch) const {
    const auto& entries = table_.by_row();
    const auto budget = 2 * std::ssize(batch.changes);

    const std::int64_t oldest_in_use = entries.empty() ? extent_.next_row : entries.front().row;
    const std::int64_t unused = oldest_in_use - extent_.first_row;
    batch.keep_from = extent_.first_row;
    if (unused >= least_rows_dropped) batch.keep_from += std::min(unused, least_rows_dropped + 2 * budget);

    const std::int64_t too_old = extent_.next_row - 2 * std::ssize(entries) - spare_rows;
    for (const BindingTable::Entry& entry : entries) {
        if (entry.row >= too_old || std::ssize(batch.copies) == budget) break;
        batch.copies.push_back({entry.aor, entry.record});
    }
}

void SqliteStore::on_committed(const Result<>& outcome) {
    const bool was_given_up = std::exchange(disk_, Disk::idle) == Disk::stalled;
    health_.count_write(commit_started_at_);
    if (!outcome) fail_groups(outcome.error().message);
    if (!outcome || was_given_up) {
        // Even a failed commit may have reached the disk. The next one undoes it, so that comes at once.
        if (was_given_up || !writing_.batch.probes) commit();
        return;
    }

    Group group = std::exchange(writing_, {});
    publish(group.batch);
    health_.clear_fault();
    if (!gathering_.answers.empty()) plan_commit();
    for (Answer& answer : group.answers) {
        take_expired(answer.bindings, loop_.timers.now());
        health_.succeed(answer.done, std::move(answer.bindings));
    }
}

void SqliteStore::publish(const Journal::Batch& batch) {
    for (const Journal::Row& row : batch.copies) table_.move_to_row(row.aor, extent_.next_row++);
    for (const Journal::Row& row : batch.changes) table_.put(row.aor, row.record, extent_.next_row++);
    extent_.first_row = batch.keep_from;
    saved_wall_lead_ = batch.wall_lead;
}

void SqliteStore::fail_groups(const std::string& reason) {
    health_.set_fault(reason);
    writing_.change_of.clear();
    const auto fail = [&](const std::vector<Answer>& answers) {
        for (const Answer& answer : answers) health_.fail(answer.done, Failure::unavailable, reason);
    };
    fail(std::exchange(writing_.answers, {}));
    fail(std::exchange(gathering_, {}).answers);
}

/// What must happen without traffic too: giving up on a commit, trying a failed disk again, saving a clock's jump.
void SqliteStore::watch() {
    watch_timer_.start(watch_interval);
    if (disk_ == Disk::writing && loop_.timers.now() - commit_started_at_ >= commit_timeout) {
        disk_ = Disk::stalled;
        fail_groups("the disk does not answer");
    }
    if (disk_ == Disk::idle && (health_.fault() || wall_lead() != saved_wall_lead_)) commit();
}

Duration SqliteStore::wall_lead() const {
    const Duration lead = loop_.timers.wall_time().time_since_epoch() - table_.clock().stored(loop_.timers.now());
    return std::chrono::abs(lead - saved_wall_lead_) < least_clock_jump ? saved_wall_lead_ : lead;
}

void SqliteStore::write_batches(const std::stop_token& stop) {
    const auto take_batch = [&] {
        std::unique_lock lock{mutex_};
        return batch_ready_.wait(lock, stop, [this] { return std::exchange(has_batch_, false); });
    };
    while (take_batch()) {
        return_path_.post([this, outcome = journal_.commit(writing_.batch)] { on_committed(outcome); });
        journal_.checkpoint_if_due();
    }
}

}  // namespace holdfast::store
