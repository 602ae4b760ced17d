#include "registrar/store/journal.hpp"

#include <algorithm>
#include <utility>

#include <sys/stat.h>

#include "common/base/text.hpp"
#include "registrar/store/database_file.hpp"

namespace holdfast::store {
namespace {

/// SQLite notices damage to its own structure, but not to the bytes of a row.
std::int64_t checksum(std::int64_t row, std::string_view aor, std::string_view record, StoredTime written_at) {
    const auto seed = static_cast<std::uint64_t>(row) + static_cast<std::uint64_t>(written_at.count());
    return static_cast<std::int64_t>(stable_hash(record, stable_hash(aor, seed)));
}

/// 0 for a file that is not there.
std::uint64_t inode_of(const std::string& path) {
    struct stat file{};
    return ::stat(path.c_str(), &file) == 0 ? file.st_ino : 0;
}

std::array<std::uint64_t, 2> inodes_of(const std::string& database) {
    return {inode_of(database), inode_of(database + "-wal")};
}

}  // namespace

Journal::Journal(std::string path, Database database) : path_(std::move(path)), database_(std::move(database)) {}

Result<Journal> Journal::open(const std::string& path, Log& log) {
    auto database = open_database_file(path, log);
    if (!database) return database.error();
    Journal journal{path, std::move(*database)};
    if (const auto clock = journal.read_clock(); !clock) return clock.error();
    return journal;
}

Result<> Journal::read_clock() {
    Statement clock = database_.prepare("SELECT wall_lead FROM clock");
    if (!clock.next_row()) {
        return clock.is_done() ? damaged_database(path_, "its clock is gone") : unusable_database(path_, database_);
    }
    wall_lead_ = Duration{clock.number(0)};
    Statement last = database_.prepare("SELECT written_at FROM journal ORDER BY id DESC LIMIT 1");
    if (last.next_row()) last_write_ = StoredTime{last.number(0)};
    return {};
}

StoredTime Journal::time_at(WallTime wall_time) const {
    return std::max(wall_time.time_since_epoch() - wall_lead_, last_write_);
}

Result<Journal::Extent> Journal::replay(const Visit& visit) {
    Extent extent;
    Statement rows = database_.prepare("SELECT id, aor, record, written_at, checksum FROM journal ORDER BY id DESC");
    for (bool is_last = true; rows.next_row(); is_last = false) {
        const std::int64_t row = rows.number(0);
        const std::string_view aor = rows.bytes(1);
        const std::string_view record = rows.bytes(2);
        const auto damaged = [&](std::string_view finding) {
            return damaged_database(path_, concat("row ", std::to_string(row), ": ", finding));
        };
        if (is_last) extent = {row + 1, row + 1};
        if (row != --extent.first_row) return damaged("the row after it is gone");
        if (rows.number(4) != checksum(row, aor, record, StoredTime{rows.number(3)})) return damaged("wrong checksum");
        if (const auto visited = visit(row, aor, record); !visited) return damaged(visited.error().message);
    }
    if (!rows.is_done()) return unusable_database(path_, database_);
    if (const auto prepared = prepare_to_write(); !prepared) return prepared.error();
    return extent;
}

Result<> Journal::prepare_to_write() {
    // Debian turns secure_delete on, which would write every dropped page once more. The size limit shrinks a log
    // that grew while a backup held it open.
    if (!database_.execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF;"
                           "PRAGMA wal_autocheckpoint = 500; PRAGMA journal_size_limit = 16777216;"
                           "SELECT count(padding) FROM probe")) {
        return unusable_database(path_, database_);
    }
    database_.checkpoint_on_close(true);
    inodes_ = inodes_of(path_);
    begin_ = database_.prepare("BEGIN IMMEDIATE");
    drop_before_ = database_.prepare("DELETE FROM journal WHERE id < ?");
    drop_from_ = database_.prepare("DELETE FROM journal WHERE id >= ?");
    set_clock_ = database_.prepare("UPDATE clock SET wall_lead = ?1 WHERE wall_lead != ?1");
    insert_ = database_.prepare("INSERT INTO journal VALUES (?, ?, ?, ?, ?)");
    commit_ = database_.prepare("COMMIT");
    return {};
}

Result<> Journal::commit(const Batch& batch) {
    // A checkpoint lets the log start again in the room that it already has.
    if (batch.probes) database_.execute("PRAGMA wal_checkpoint(PASSIVE)");
    if (begin_.run() && write(batch) && commit_.run()) return check_files();
    Error error{concat(path_, ": ", database_.error())};
    database_.execute("ROLLBACK");
    return error;
}

/// SQLite goes on writing to files that have lost their names, where the next start would find nothing.
Result<> Journal::check_files() const {
    if (inodes_of(path_) == inodes_) return {};
    return Error{concat(path_, " or its -wal file was deleted, moved or replaced; move it back, or restart")};
}

bool Journal::write(const Batch& batch) {
    if (!drop_from_.run({batch.first_row}) || !drop_before_.run({batch.keep_from})) return false;
    if (!set_clock_.run({batch.wall_lead.count()})) return false;
    if (batch.probes && !database_.execute("DELETE FROM probe; INSERT INTO probe VALUES (zeroblob(32768))")) {
        return false;
    }
    std::int64_t next_row = batch.first_row;
    const auto append = [&](const Row& row) {
        const std::int64_t id = next_row++;
        return insert_.run(
            {id, row.aor, row.record, batch.time.count(), checksum(id, row.aor, row.record, batch.time)});
    };
    return std::ranges::all_of(batch.copies, append) && std::ranges::all_of(batch.changes, append);
}

}  // namespace holdfast::store
