#include "registrar/store/database_file.hpp"

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <system_error>

#include "common/base/encoding.hpp"
#include "common/base/file.hpp"
#include "common/base/text.hpp"

namespace holdfast::store {
namespace {

constexpr std::int64_t application_id = 0x48465354;  // "HFST"
constexpr std::int64_t database_version = 1;

constexpr std::string_view schema = R"(
PRAGMA page_size = 8192;
CREATE TABLE journal (
    id INTEGER PRIMARY KEY,
    aor BLOB NOT NULL,
    record BLOB NOT NULL,
    written_at INTEGER NOT NULL,
    checksum INTEGER NOT NULL
);
CREATE TABLE clock (wall_lead INTEGER NOT NULL);
CREATE TABLE probe (padding BLOB NOT NULL);
INSERT INTO clock VALUES (0);
)";

Error refusal(const std::string& path, std::string_view finding, std::string_view remedy) {
    return {concat(path, " ", finding, ". It was left as it is. ", remedy, ", or move it and its -wal file away to ",
                   "start without bindings; phones then return as they register again")};
}

Error inaccessible(const std::string& path, std::string_view cause) {
    return {concat("cannot use ", path, ": ", cause, "; check its owner and mode, and the free space of its disk")};
}

Result<> check_identity(const std::string& path, std::int64_t application, std::int64_t version) {
    if (application != application_id) return refusal(path, "is not a Holdfast database", "Choose another --state-dir");
    if (version < 1) return damaged_database(path, "it has no format version");
    if (version == database_version) return {};
    const std::string finding = concat("has the newer format ", std::to_string(version), ", and this release reads ",
                                       std::to_string(database_version));
    return refusal(path, finding, "Run the release that wrote it");
}

/// The database appears whole or not at all, so a file that is empty or lacks our mark is never one that we began.
Result<> create_database(const std::string& path, Log& log) {
    // SQLite would replay the log of a database that was moved away into the new one.
    const std::string wal = path + "-wal";
    if (std::error_code error; std::filesystem::file_size(wal, error) > 0 && !error) {
        std::filesystem::rename(wal, wal + ".orphan", error);
        if (error) return inaccessible(wal, error.message());
        log.warning("set aside a write-ahead log without a database", {{"file", wal + ".orphan"}});
    }

    Database model;
    const std::string marks = concat("PRAGMA application_id = ", std::to_string(application_id),
                                     "; PRAGMA user_version = ", std::to_string(database_version));
    if (!model.open(":memory:") || !model.execute(concat(schema, marks))) return inaccessible(path, model.error());
    const std::string image = model.image();
    if (image.empty()) return inaccessible(path, "out of memory");
    return replace_file(path, image, 0600);
}

Result<std::string> read_head(const std::string& path, std::size_t size) {
    std::ifstream file{path, std::ios::binary};
    std::string head(size, '\0');
    file.read(head.data(), static_cast<std::streamsize>(size));
    if (!file && !file.eof()) return inaccessible(path, std::generic_category().message(errno));
    head.resize(static_cast<std::size_t>(file.gcount()));
    return head;
}

/// Looks before SQLite does, which takes an empty file for a new database, hides a damaged header behind the log's
/// copy, and silently drops a log that it cannot read. The layouts are those of SQLite's "Database File Format".
/// It could not look later: closing any descriptor of a file drops the POSIX locks that SQLite holds on it.
Result<> check_headers(const std::string& path) {
    constexpr std::size_t header_size = 100;
    const auto header = read_head(path, header_size);
    if (!header) return header.error();
    if (header->size() < header_size || !header->starts_with("SQLite format 3")) {
        return damaged_database(path, "it does not start as an SQLite database does");
    }
    // A power cut may leave zeros where the header of a new log was to be.
    if (const auto wal = read_head(path + "-wal", 3); wal && wal->size() == 3) {
        if (*wal != "\x37\x7f\x06" && *wal != std::string(3, '\0'))
            return damaged_database(path, "its -wal file is not a log");
    }
    const auto field = [&](std::size_t offset) {
        return static_cast<std::int64_t>(ByteReader{std::string_view{*header}.substr(offset)}.number(4));
    };
    return check_identity(path, field(68), field(60));
}

Result<> check_contents(const std::string& path, Database& database) {
    // The log may hold a later version than the file's header.
    Statement marks = database.prepare("SELECT * FROM pragma_application_id, pragma_user_version");
    if (!marks.next_row()) return unusable_database(path, database);
    if (auto identity = check_identity(path, marks.number(0), marks.number(1)); !identity) return identity;

    Statement check = database.prepare("PRAGMA quick_check(1)");
    if (!check.next_row()) return unusable_database(path, database);
    if (check.bytes(0) != "ok") return damaged_database(path, "it fails SQLite's quick_check");
    return {};
}

}  // namespace

Result<Database> open_database_file(const std::string& path, Log& log) {
    if (std::error_code error; !std::filesystem::exists(path, error) && !error) {
        if (const auto created = create_database(path, log); !created) return created.error();
    }
    if (const auto headers = check_headers(path); !headers) return headers.error();

    Database database;
    if (!database.open(path)) return unusable_database(path, database);
    database.checkpoint_on_close(false);
    if (database.is_read_only()) return inaccessible(path, "it cannot be written");
    database.execute("PRAGMA busy_timeout = 1000");
    if (const auto contents = check_contents(path, database); !contents) return contents.error();
    return database;
}

Error damaged_database(const std::string& path, std::string_view finding) {
    return refusal(path, concat("is damaged: ", finding), "Restore a backup");
}

Error unusable_database(const std::string& path, const Database& database) {
    return database.error_is_damage() ? damaged_database(path, database.error()) : inaccessible(path, database.error());
}

}  // namespace holdfast::store
