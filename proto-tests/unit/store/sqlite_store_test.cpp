#include "registrar/store/sqlite_store.hpp"

#include <csignal>
#include <filesystem>
#include <optional>

#include <fcntl.h>
#include <sys/fsuid.h>
#include <sys/resource.h>
#include <unistd.h>

#include "proto-tests/unit/store/host.hpp"

namespace holdfast::store {
namespace {

/// While it lasts, no file of this process can be written beyond its first byte, as if the disk were full.
class FullDisk {
public:
    FullDisk() {
        getrlimit(RLIMIT_FSIZE, &before_);
        const rlimit limit{1, before_.rlim_max};
        setrlimit(RLIMIT_FSIZE, &limit);
    }
    ~FullDisk() { setrlimit(RLIMIT_FSIZE, &before_); }

private:
    rlimit before_{};
};

/// While it lasts, a file's mode binds this thread, even if it is root's.
class WithoutPrivilege {
public:
    explicit WithoutPrivilege(const std::filesystem::path& folder) {
        constexpr uid_t nobody = 65534;
        if (::geteuid() != 0 || ::chown(folder.c_str(), nobody, nobody) != 0) return;
        for (const auto& file : std::filesystem::directory_iterator{folder}) {
            EXPECT_EQ(::chown(file.path().c_str(), nobody, nobody), 0);
        }
        ::setfsuid(nobody);
    }
    ~WithoutPrivilege() { ::setfsuid(::geteuid()); }
};

class OnSqlite : public testing::Test {
protected:
    OnSqlite() { host.open("sqlite"); }

    /// Another connection to the database.
    Database tool(const std::string& sql = "") const {
        Database database;
        EXPECT_TRUE(database.open(path) && database.execute("PRAGMA busy_timeout = 10000;" + sql)) << database.error();
        return database;
    }

    std::int64_t query(const std::string& sql) const {
        Database database = tool();
        Statement statement = database.prepare(sql);
        EXPECT_TRUE(statement.next_row());
        return statement.number(0);
    }

    void restart_after(Duration downtime) {
        host.close();
        loop.skip(downtime);
        host.open("sqlite");
    }

    std::int64_t minutes_left(const std::string& aor) {
        return std::chrono::round<std::chrono::minutes>(host.find(aor)->at(0).expires_at - loop.timers.now()).count();
    }

    void expect_refusal(const std::string& finding) {
        const std::string before = test::contents_of(path);
        EXPECT_THAT(host.try_open("sqlite"), AllOf(IsFailure(path), IsFailure(finding), IsFailure("or move it")));
        EXPECT_TRUE(test::contents_of(path) == before) << "the file was changed";
    }

    TestLoop loop;
    Host host{loop};
    std::string path = host.folder.path("bindings.db");
};

TEST_F(OnSqlite, AnAnsweredChangeIsInTheDatabase) {
    ASSERT_TRUE(host.add("bob", "desk"));
    ASSERT_TRUE(host.add("carol", "desk"));
    ASSERT_TRUE(host.update("carol", remove_all));
    EXPECT_EQ(query("SELECT count(*) FROM journal"), 3);

    restart_after(0s);

    EXPECT_THAT(host.list_all({}), ElementsAre("bob"));
}

TEST_F(OnSqlite, AFileThatIsTakenAwayIsAFaultUntilItIsBack) {
    ASSERT_TRUE(host.add("bob", "desk"));
    for (const std::string& file : {path, path + "-wal"}) {
        std::filesystem::rename(file, file + ".away");
        EXPECT_THAT(host.add("carol", "desk"), IsFailure("deleted, moved or replaced"));
        EXPECT_TRUE(host.store().status().fault);

        std::filesystem::rename(file + ".away", file);
        ASSERT_TRUE(host.becomes_ready());
    }

    restart_after(0s);
    EXPECT_THAT(host.list_all({}), ElementsAre("bob"));
}

TEST_F(OnSqlite, WatchesTheLogOfADatabaseThatIsALink) {
    host.close();
    const test::TempDir elsewhere;
    const std::string target = elsewhere.path("moved.db");
    std::filesystem::rename(path, target);
    std::filesystem::create_symlink(target, path);
    host.open("sqlite");
    ASSERT_TRUE(host.add("bob", "desk"));

    ASSERT_TRUE(std::filesystem::remove(target + "-wal"));

    EXPECT_THAT(host.add("carol", "desk"), IsFailure("deleted, moved or replaced"));
    host.close();
}

TEST_F(OnSqlite, TheLogGrowsOnlyWhileAReaderHoldsIt) {
    constexpr std::size_t megabyte = 1 << 20;
    const auto write_megabytes = [&](int count) {
        for (int each = 0; each < count; ++each) ASSERT_TRUE(host.add(user(1), std::string(megabyte, 'x')));
    };
    const auto log_size = [&] { return std::filesystem::file_size(path + "-wal"); };
    write_megabytes(8);
    EXPECT_LT(log_size(), 4 * megabyte);

    std::optional<Database> reader = tool("BEGIN; SELECT * FROM clock");
    write_megabytes(36);
    EXPECT_GT(log_size(), 34 * megabyte);

    reader.reset();
    write_megabytes(3);
    EXPECT_LE(log_size(), 32 * megabyte);
}

TEST_F(OnSqlite, OnlyItsOwnerCanReadItsFiles) {
    using std::filesystem::perms;
    ASSERT_TRUE(host.add("bob", "desk"));
    for (const char* suffix : {"", "-wal", "-shm"}) {
        EXPECT_EQ(std::filesystem::status(path + suffix).permissions(), perms::owner_read | perms::owner_write);
    }
}

TEST_F(OnSqlite, ALookUpDoesNotSeeWhatIsNotYetOnDisk) {
    Database lock = tool("BEGIN IMMEDIATE");
    host.store().update("bob", host.adding("desk"), [](const Result<Bindings>&) {});

    EXPECT_THAT(host.contacts("bob"), IsEmpty());
    EXPECT_EQ(host.store().status().bindings, 0);
}

TEST_F(OnSqlite, ExpiryCountsAcrossDowntime) {
    ASSERT_TRUE(host.add("bob", "desk", 60min));
    ASSERT_TRUE(host.add("bob", "brief", 10min));
    ASSERT_TRUE(host.add("carol", "desk", 60min));
    ASSERT_TRUE(host.add("carol", "desk", 10min));

    restart_after(20min);

    EXPECT_EQ(host.store().status().bindings, 1);
    EXPECT_EQ(minutes_left("bob"), 40);
}

TEST_F(OnSqlite, AWallClockThatJumpsChangesNoExpiryEvenAfterARestart) {
    ASSERT_TRUE(host.add("bob", "desk", 60min));
    for (const Duration jump : {Duration{48h}, Duration{-100h}}) {
        const std::int64_t lead = query("SELECT wall_lead FROM clock");
        const std::int64_t left = minutes_left("bob");

        loop.jump_wall_clock(jump);
        EXPECT_EQ(minutes_left("bob"), left);
        ASSERT_TRUE(loop.run_until([&] { return query("SELECT wall_lead FROM clock") != lead; }));
        restart_after(10min);

        EXPECT_EQ(minutes_left("bob"), left - 10);
    }
}

TEST_F(OnSqlite, AWallClockSetBackDuringDowntimeProlongsNothing) {
    ASSERT_TRUE(host.add("bob", "desk", 60min));
    host.close();
    loop.jump_wall_clock(-24h);

    host.open("sqlite");

    EXPECT_EQ(minutes_left("bob"), 60);
}

TEST_F(OnSqlite, TheJournalStaysShortAndKeepsWhatIsNeverRefreshed) {
    ASSERT_TRUE(host.add("removed", "desk"));
    host.fill(1000);
    ASSERT_TRUE(host.update("removed", remove_all));

    for (int round = 0; round < 80; ++round) host.fill(200);

    EXPECT_LT(query("SELECT count(*) FROM journal"), 8000);
    EXPECT_GT(query("SELECT min(id) FROM journal"), 1002);
    restart_after(0s);
    EXPECT_EQ(host.store().status().aors, 1000);
    EXPECT_THAT(host.contacts("removed"), IsEmpty());
}

TEST_F(OnSqlite, AFailedWriteChangesNothingAndItsFaultClearsWithoutTraffic) {
    ASSERT_TRUE(host.add("bob", "desk"));
    std::vector<Result<Bindings>> results;
    const auto note = [&](Result<Bindings> result) { results.push_back(std::move(result)); };
    {
        const FullDisk full_disk;
        host.store().update("bob", host.adding("first"), note);
        loop.timers.run_due();  // so that the next ones build on a commit that is under way
        host.store().update("bob", [](Bindings&) { return false; }, note);
        host.store().update("bob", host.adding("second"), note);
        loop.timers.run_due();
        loop.run_until([&] { return results.size() == 3; });
        loop.skip(1s);
        loop.run_for(test::a_moment);
    }
    EXPECT_THAT(results, AllOf(SizeIs(3), Each(IsFailure("bindings.db"))));
    EXPECT_THAT(host.metrics(), AllOf(HasSubstr("store_up 0"), HasSubstr("{reason=\"unavailable\"} 3")));
    EXPECT_THAT(host.contacts("bob"), ElementsAre("desk"));

    ASSERT_TRUE(host.becomes_ready());
    EXPECT_THAT(loop.log, testing::MatchesRegex("store cannot be written[^\n]*\nstore is ready[^\n]*\n"));
    ASSERT_TRUE(host.add("bob", "third"));
    restart_after(0s);
    EXPECT_THAT(host.contacts("bob"), ElementsAre("third", "desk"));
}

TEST_F(OnSqlite, ACommitThatHangsIsAnsweredAndLaterUndone) {
    std::optional<Database> lock = tool("BEGIN IMMEDIATE");
    std::optional<Result<Bindings>> result;
    host.store().update("bob", host.adding("desk"), [&](Result<Bindings> given) { result = std::move(given); });
    loop.timers.run_due();

    loop.skip(SqliteStore::commit_timeout);
    loop.timers.run_due();
    EXPECT_THAT(result.value(), IsFailure("does not answer"));
    EXPECT_FALSE(host.add("carol", "desk"));
    lock.reset();

    ASSERT_TRUE(host.becomes_ready());
    restart_after(0s);
    EXPECT_THAT(host.list_all({}), IsEmpty());
}

TEST_F(OnSqlite, RefusesWhatExceedsItsQueue) {
    std::size_t stored = 0;
    for (std::size_t each = 0; each < Health::max_pending + 10; ++each) {
        host.store().update(user(each), host.adding("desk"),
                            [&](const Result<Bindings>& result) { stored += result ? 1U : 0U; });
    }

    ASSERT_TRUE(loop.run_until([&] { return host.store().status().pending == 0; }));
    EXPECT_EQ(stored, Health::max_pending);
    EXPECT_EQ(host.store().status().aors, stored);
    EXPECT_THAT(host.metrics(), HasSubstr("{reason=\"overloaded\"} 10"));
}

TEST_F(OnSqlite, ABackupTakenWhileItRunsCanBeRestored) {
    host.fill(300);
    Host restored{loop};

    tool("VACUUM INTO '" + restored.folder.path("bindings.db") + "'");

    restored.open("sqlite");
    EXPECT_EQ(restored.store().status().aors, 300);
    EXPECT_TRUE(restored.add("bob", "desk"));
}

TEST_F(OnSqlite, RefusesWhatWasEditedAndLeavesItAlone) {
    host.fill(300);
    host.close();
    const std::string sound = test::contents_of(path);
    const std::vector<std::pair<std::string, std::string>> cases{
        {"PRAGMA user_version = 2", "newer format 2"},
        {"PRAGMA user_version = 0", "no format version"},
        {"PRAGMA application_id = 0", "not a Holdfast database"},
        {"DROP TABLE journal", "damaged"},
        {"DROP TABLE probe", "damaged"},
        {"ALTER TABLE journal ADD COLUMN note", "6 columns"},
        {"DELETE FROM clock", "damaged"},
        {"DELETE FROM journal WHERE id = 100", "damaged: row 99"},
        {"UPDATE journal SET aor = 'mallory' WHERE id = 5", "damaged: row 5"},
    };
    for (const auto& [sql, finding] : cases) {
        SCOPED_TRACE(sql);
        host.folder.write("bindings.db", sound);
        tool(sql);
        expect_refusal(finding);
    }
}

TEST_F(OnSqlite, RefusesDamagedBytesAndLeavesThemAlone) {
    host.fill(300);
    host.close();
    const std::string sound = test::contents_of(path);
    constexpr std::size_t page = 8192;
    for (const std::string& damaged :
         {std::string{}, std::string(2 * page, 'x'), sound.substr(0, 50), sound.substr(0, sound.size() - page),
          std::string{sound}.replace(5 * page, page, page, '\0'),
          std::string{sound}.replace(sound.rfind("phone"), 1, "f")}) {
        host.folder.write("bindings.db", damaged);
        expect_refusal("damaged");
    }
}

TEST_F(OnSqlite, ChecksTheLogThatACrashLeaves) {
    ASSERT_TRUE(host.add("bob", "desk"));
    tool("PRAGMA user_version = 2");
    // Reading the database itself now would cancel this process's locks on it, which matters no more.
    const std::string database = test::contents_of(path);
    const std::string wal = test::contents_of(path + "-wal");
    host.close();
    host.folder.write("bindings.db", database);

    host.folder.write("bindings.db-wal", wal);
    expect_refusal("newer format");
    EXPECT_TRUE(test::contents_of(path + "-wal") == wal);

    host.folder.write("bindings.db-wal", std::string(wal.size(), 'x'));
    expect_refusal("damaged");

    host.folder.write("bindings.db-wal", wal);
    std::filesystem::remove(path);
    host.open("sqlite");
    EXPECT_THAT(host.list_all({}), IsEmpty());
    EXPECT_TRUE(test::contents_of(path + "-wal.orphan") == wal);
}

TEST_F(OnSqlite, AcceptsALogThatAPowerCutLeftAsZeros) {
    ASSERT_TRUE(host.add("bob", "desk"));
    host.close();
    host.folder.write("bindings.db-wal", std::string(4096, '\0'));

    host.open("sqlite");

    EXPECT_THAT(host.list_all({}), ElementsAre("bob"));
}

TEST_F(OnSqlite, DoesNotStartWithAnyOfItsFilesReadOnly) {
    ASSERT_TRUE(host.add("bob", "desk"));
    for (const std::string suffix : {"", "-wal", "-shm"}) {
        Host crashed{loop};
        for (const std::string each : {"", "-wal", "-shm"}) {
            crashed.folder.write("bindings.db" + each, test::contents_of(path + each));
        }
        const std::filesystem::path file = crashed.folder.path("bindings.db" + suffix);
        std::filesystem::permissions(file, std::filesystem::perms::owner_read);
        const WithoutPrivilege user{file.parent_path()};
        if (::faccessat(AT_FDCWD, file.c_str(), W_OK, AT_EACCESS) == 0) GTEST_SKIP() << "root has no other user here";

        EXPECT_THAT(crashed.try_open("sqlite"), IsFailure("check its owner and mode")) << suffix;
    }
}

TEST_F(OnSqlite, NamesWhatIsInTheWayOfItsDatabaseAndCallsNoneOfItDamage) {
    namespace fs = std::filesystem;
    host.close();
    {
        const Database lock = tool("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE");
        EXPECT_THAT(host.try_open("sqlite"), IsFailure("cannot use " + path + ": database is locked"));
    }
    fs::remove(path);
    fs::create_symlink("nowhere", path);
    EXPECT_THAT(host.try_open("sqlite"), IsFailure("cannot follow the link " + path));

    fs::remove(path);
    fs::create_directory(path);
    EXPECT_THAT(host.try_open("sqlite"), IsFailure("cannot use " + path + ": Is a directory"));

    fs::remove(path);
    host.folder.write("bindings.db-wal", "a log");
    fs::create_directory(path + "-wal.orphan");
    EXPECT_THAT(host.try_open("sqlite"), IsFailure("cannot use " + path + "-wal"));
    EXPECT_EQ(test::contents_of(path + "-wal"), "a log");
}

TEST_F(OnSqlite, AFullDiskLeavesNoHalfOfANewDatabase) {
    host.close();
    std::filesystem::remove(path);
    std::signal(SIGXFSZ, SIG_IGN);
    std::optional<FullDisk> full_disk{std::in_place};
    const Result<> opened = host.try_open("sqlite");
    full_disk.reset();

    EXPECT_THAT(opened, IsFailure("File too large"));
    EXPECT_FALSE(std::filesystem::exists(path));
    EXPECT_TRUE(host.try_open("sqlite"));
}

TEST_F(OnSqlite, AStatementRunsOnlyIfItWasPreparedAndKeepsNoEarlierValue) {
    Database database = tool("CREATE TABLE notes (note)");
    EXPECT_FALSE(database.prepare("nonsense").run());

    Statement insert = database.prepare("INSERT INTO notes VALUES (?)");
    ASSERT_TRUE(insert.run({std::int64_t{7}}) && insert.run());
    EXPECT_EQ(query("SELECT count(*) FROM notes WHERE note IS NULL"), 1);
}

TEST_F(OnSqlite, MaxAorsBoundsItAsItDoesTheMemoryStore) {
    host.max_aors = 1;
    for (const char* url : {"sqlite", "memory"}) {
        host.open(url);
        EXPECT_TRUE(host.add("bob", "desk")) << url;
        EXPECT_FALSE(host.add("carol", "desk")) << url;
        EXPECT_TRUE(host.add("bob", "mobile")) << url;
    }
}

}  // namespace
}  // namespace holdfast::store
