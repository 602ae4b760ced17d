#pragma once

#include <list>
#include <optional>
#include <string>
#include <unordered_map>
#include <utility>

#include "common/base/loop.hpp"
#include "registrar/location/store.hpp"
#include "registrar/store/health.hpp"
#include "registrar/store/redis_heartbeat.hpp"
#include "registrar/store/redis_link.hpp"
#include "registrar/store/redis_paging.hpp"
#include "registrar/store/shared_keys.hpp"
#include "registrar/store/task_queue.hpp"

namespace holdfast::store {

/// Bindings that several registrars share. Nothing is cached: an update reads the record, and swaps it if it is still
/// the same. Operations that are open when it is destroyed get no answer.
class RedisStore final : public location::Store {
public:
    using OnPage = std::function<void(Result<location::Page, location::ListError>)>;

    RedisStore(Loop loop, const StoreUrl& url, SharedKeys keys);

    void find(const std::string& aor, Done done) override;
    void update(const std::string& aor, Change change, Done done) override;
    void list(const location::PageQuery& query, OnPage done) override;
    void on_expired(OnExpired listener) override { heartbeat_.on_expired(std::move(listener)); }
    location::StoreStatus status() const override;
    void collect(Metrics& metrics) const override { health_.collect(metrics); }

    void publish_keys(const crypto::KeyRing& keys) { heartbeat_.publish_keys(keys); }

private:
    struct Update {
        Change change;
        Done done;
        Instant deadline;
        location::Bindings result;
        location::Bindings expired;  ///< what the swap drops from the record
        std::size_t live_before = 0;
    };

    void read_page(const ScanPage& scanned, const OnPage& done);
    /// Sends the command, or answers it as lost if Redis cannot be used.
    void ask(Command command, RedisLink::OnReply on_reply);
    /// Begins an operation, or takes `done` and refuses it.
    bool admit(Done& done);
    std::optional<location::Bindings> bindings_or_fail(const Reply& record, const std::string& aor, const Done& done);

    // Each of these works on the AOR's first update.
    void start_update(const std::string& aor);
    void try_change(const std::string& aor, const Reply& record);
    void on_swapped(const std::string& aor, const Reply& reply);
    void start_next_update(const std::string& aor);

    void fail_as_late(const Update& update);

    Loop loop_;
    Health health_;
    TaskQueue tasks_;
    std::unordered_map<std::string, std::list<Update>> updates_;  ///< by AOR; only the first is under way
    RedisHeartbeat heartbeat_;
    RedisLink link_;
};

}  // namespace holdfast::store
