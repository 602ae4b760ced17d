#pragma once

#include <condition_variable>
#include <filesystem>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "registrar/store/commit_pace.hpp"
#include "registrar/store/journal.hpp"
#include "registrar/store/table_store.hpp"
#include "registrar/store/thread.hpp"

namespace holdfast::store {

/// Bindings that outlive a crash. The table holds only what is on disk. While a thread commits one group of changes,
/// the next gathers on top of it; so if the one fails, both do.
class SqliteStore final : public TableStore {
public:
    static constexpr std::string_view file_name = "bindings.db";
    /// A commit that takes longer counts as failed, and is undone if it ever ends.
    static constexpr Duration commit_timeout = 5s;

    /// Blocks while it reads the database.
    static Result<std::unique_ptr<SqliteStore>> open(Loop loop, const std::filesystem::path& folder,
                                                     std::size_t max_aors);

    /// For open().
    SqliteStore(Loop loop, Journal journal, std::size_t max_aors);

private:
    struct Answer {
        Done done;
        location::Bindings bindings;
    };
    struct Group {
        Journal::Batch batch;
        boost::unordered_flat_map<std::string, std::size_t> change_of;  ///< an index into `batch.changes`
        std::vector<Answer> answers;
    };
    enum class Disk : std::uint8_t { idle, writing, stalled };

    Result<> load();

    location::Bindings latest(const std::string& aor) override;
    void conclude(const std::string& aor, location::Bindings bindings, bool changed, Done done) override;
    Group* last_group_with(const std::string& aor);

    void plan_commit();
    void commit();
    void plan_cleaning(Journal::Batch& batch) const;
    void on_committed(const Result<>& outcome);
    void publish(const Journal::Batch& batch);
    void fail_groups(const std::string& reason);
    void watch();
    Duration wall_lead() const;

    void write_batches(const std::stop_token& stop);

    Journal journal_;  ///< the writer's, once it is loaded
    Journal::Extent extent_;
    Duration saved_wall_lead_;
    Group gathering_;
    Group writing_;  ///< its batch is the writer's too, unless the disk is idle
    Disk disk_ = Disk::idle;
    Instant commit_started_at_{};
    CommitPace pace_;
    Timer commit_timer_;
    Timer watch_timer_;

    ReturnPath return_path_;
    std::mutex mutex_;
    std::condition_variable_any batch_ready_;
    bool has_batch_ = false;
    std::jthread writer_;
};

}  // namespace holdfast::store
