#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/log.hpp"
#include "common/base/result.hpp"
#include "registrar/store/record.hpp"
#include "registrar/store/sqlite.hpp"

namespace holdfast::store {

/// The bindings on disk: consecutively numbered rows, of which an AOR's last one counts. Rows are added at the end
/// and dropped from the start, so a commit writes a few neighbouring pages however many AORs there are, where an
/// update in place would write one page for each AOR. Every call blocks.
class Journal {
public:
    struct Row {
        std::string aor;
        std::string record;  ///< empty for a removal
    };

    /// One transaction. Only `keep_from` cannot be undone, so it must not rely on the rows that come with it.
    struct Batch {
        std::int64_t keep_from = 0;  ///< earlier rows are dropped
        std::int64_t first_row = 0;  ///< rows from here on are left from a write that was given up, and are dropped
        std::vector<Row> copies;     ///< old rows that still count
        std::vector<Row> changes;    ///< numbered after the copies
        StoredTime time{};
        Duration wall_lead{};
        bool probes = false;  ///< also finds out whether there is room to go on
    };

    struct Extent {
        std::int64_t first_row = 1;
        std::int64_t next_row = 1;
    };

    using Visit = std::function<Result<>(std::int64_t row, std::string_view aor, std::string_view record)>;

    static Result<Journal> open(const std::string& path, Log& log);

    /// By how much the wall clock was last seen ahead of the journal's, which does not follow its jumps.
    Duration wall_lead() const { return wall_lead_; }
    /// The journal's time after a restart. It is never before the last write.
    StoredTime time_at(WallTime wall_time) const;

    /// Checks and visits every row, the last first. Only after that may the journal be written.
    Result<Extent> replay(const Visit& visit);
    /// On success the batch is on disk.
    Result<> commit(const Batch& batch);
    /// Moves the write-ahead log into the database once it is long. Call it after each commit has been answered.
    void checkpoint_if_due();

private:
    /// What the last commit left, which spares the next one the statements that would change nothing.
    struct Marks {
        Extent extent;
        Duration wall_lead;
    };

    Journal(std::string path, Database database);

    Result<> load_clock();
    Result<> prepare_to_write();
    bool write(const Batch& batch);
    Result<> check_files() const;
    std::array<std::uint64_t, 2> read_inodes() const;
    void checkpoint();

    std::string path_;
    std::string wal_path_;
    Database database_;
    std::array<std::uint64_t, 2> inodes_{};  ///< of the database and its log, which we hold open
    Duration wall_lead_{};
    StoredTime last_write_ = StoredTime::min();
    std::optional<Marks> marks_;  ///< unknown until a commit has succeeded, and after one has failed
    std::size_t commits_in_log_ = 0;
    std::size_t bytes_in_log_ = 0;
    Statement begin_;
    Statement drop_before_;
    Statement drop_from_;
    Statement set_clock_;
    Statement insert_;
    Statement commit_;
};

}  // namespace holdfast::store
