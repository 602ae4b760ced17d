#include "registrar/store/journal.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include <fcntl.h>
#include <sys/stat.h>

#include "common/base/text.hpp"
#include "registrar/store/database_file.hpp"

namespace holdfast::store {
namespace {

// A checkpoint holds up the next commit for three flushes and for the pages that it copies. The first limit makes that
// rare among small commits, and the second keeps it short after large ones.
constexpr std::size_t commits_per_checkpoint = 1000;
constexpr std::size_t bytes_per_checkpoint = 2 << 20;

/// SQLite notices damage to its own structure, but not to the bytes of a row.
std::int64_t checksum(std::int64_t row, std::string_view aor, std::string_view record, StoredTime written_at) {
    const auto seed = static_cast<std::uint64_t>(row) + static_cast<std::uint64_t>(written_at.count());
    return static_cast<std::int64_t>(stable_hash(record, stable_hash(aor, seed)));
}

/// 0 for a file that is not there. stat() would also read the file's times, and after that Linux updates them at the
/// very next write, which gives the flush more to do.
std::uint64_t inode_of(const std::string& path) {
    struct statx file{};
    return ::statx(AT_FDCWD, path.c_str(), 0, STATX_INO, &file) == 0 ? file.stx_ino : 0;
}

}  // namespace

Journal::Journal(std::string path, Database database)
    : path_(std::move(path)), wal_path_(path_ + "-wal"), database_(std::move(database)) {}

Result<Journal> Journal::open(const std::string& path, Log& log) {
    auto database = open_database_file(path, log);
    if (!database) return database.error();
    Journal journal{path, std::move(*database)};
    if (const auto clock = journal.load_clock(); !clock) return clock.error();
    return journal;
}

Result<> Journal::load_clock() {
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
    const auto prepare = [this](Statement& statement, std::string_view sql) {
        statement = database_.prepare(sql);
        return statement.is_prepared();
    };
    // Debian turns secure_delete on, which would write every dropped page once more. SQLite's own checkpoints would
    // run inside a commit and hold up its answers. The size limit shrinks a log that grew while a backup held it open.
    const bool is_ready = database_.execute("SELECT count(padding) FROM probe") && prepare(begin_, "BEGIN IMMEDIATE") &&
                          prepare(drop_before_, "DELETE FROM journal WHERE id < ?") &&
                          prepare(drop_from_, "DELETE FROM journal WHERE id >= ?") &&
                          prepare(set_clock_, "UPDATE clock SET wall_lead = ?1 WHERE wall_lead != ?1") &&
                          prepare(insert_, "INSERT INTO journal VALUES (?, ?, ?, ?, ?)") &&
                          prepare(commit_, "COMMIT") &&
                          database_.execute(
                              "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF;"
                              "PRAGMA wal_autocheckpoint = 0; PRAGMA journal_size_limit = 33554432;"
                              "SELECT wall_lead FROM clock");  // the first read makes the log
    // A -wal or -shm file that cannot be written shows only when a transaction begins.
    if (!is_ready || !begin_.run() || !commit_.run()) return unusable_database(path_, database_);
    // SQLite reports no error when it cannot change to WAL, the only mode in which FULL outlasts every power cut.
    inodes_ = read_inodes();
    if (inodes_[1] == 0) return Error{concat("cannot use ", path_, ": SQLite keeps no -wal file; use a local disk")};
    database_.checkpoint_on_close(true);
    checkpoint();  // or a registrar that keeps crashing would let the log grow for ever
    return {};
}

Result<> Journal::commit(const Batch& batch) {
    // A checkpoint lets the log start again in the room that it already has.
    if (batch.probes) checkpoint();
    if (!begin_.run() || !write(batch) || !commit_.run()) {
        Error error{concat(path_, ": ", database_.error())};
        database_.execute("ROLLBACK");  // fails, harmlessly, where SQLite has rolled back by itself
        marks_.reset();
        return error;
    }
    const std::int64_t next_row = batch.first_row + std::ssize(batch.copies) + std::ssize(batch.changes);
    marks_ = Marks{{batch.keep_from, next_row}, batch.wall_lead};
    ++commits_in_log_;
    return check_files();
}

bool Journal::write(const Batch& batch) {
    if ((!marks_ || marks_->extent.next_row != batch.first_row) && !drop_from_.run({batch.first_row})) return false;
    if ((!marks_ || marks_->extent.first_row != batch.keep_from) && !drop_before_.run({batch.keep_from})) return false;
    if ((!marks_ || marks_->wall_lead != batch.wall_lead) && !set_clock_.run({batch.wall_lead.count()})) return false;
    if (batch.probes && !database_.execute("DELETE FROM probe; INSERT INTO probe VALUES (zeroblob(32768))")) {
        return false;
    }
    std::int64_t next_row = batch.first_row;
    const auto append = [&](const Row& row) {
        const std::int64_t id = next_row++;
        bytes_in_log_ += row.aor.size() + row.record.size();
        return insert_.run(
            {id, row.aor, row.record, batch.time.count(), checksum(id, row.aor, row.record, batch.time)});
    };
    return std::ranges::all_of(batch.copies, append) && std::ranges::all_of(batch.changes, append);
}

/// SQLite goes on writing to files that have lost their names, where the next start would find nothing.
Result<> Journal::check_files() const {
    if (read_inodes() == inodes_) return {};
    return Error{concat(path_, " or its -wal file was deleted, moved or replaced; move it back, or restart")};
}

std::array<std::uint64_t, 2> Journal::read_inodes() const { return {inode_of(path_), inode_of(wal_path_)}; }

void Journal::checkpoint_if_due() {
    if (commits_in_log_ >= commits_per_checkpoint || bytes_in_log_ >= bytes_per_checkpoint) checkpoint();
}

/// What a reader or a fault keeps it from moving stays safe in the log, for the next one.
void Journal::checkpoint() {
    database_.execute("PRAGMA wal_checkpoint(PASSIVE)");
    commits_in_log_ = 0;
    bytes_in_log_ = 0;
}

}  // namespace holdfast::store
