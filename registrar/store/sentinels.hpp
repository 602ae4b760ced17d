#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "registrar/store/redis_connection.hpp"
#include "registrar/store/store_url.hpp"

namespace holdfast::store {

struct Master {
    Endpoint endpoint;
    std::int64_t epoch = 0;  ///< each failover raises it
};

/// Keeps asking every Sentinel who the master is, each from a thread of its own, so that one which is frozen delays
/// nothing. Asking all of them, all the time, also finds a failover whose old master still answers.
class Sentinels {
public:
    explicit Sentinels(StoreUrl url);
    ~Sentinels();

    /// The answer of the highest epoch so far, so that a Sentinel which missed a failover does not lead back to the old
    /// master. Once it has succeeded it never fails. Any thread may call it.
    Result<Master> master();
    /// Waits, for a bounded time, until some Sentinel has named a master or all have failed to.
    void await_first_answer(const std::stop_token& stop);

private:
    void keep_asking(const std::stop_token& stop, std::size_t sentinel);
    Result<Master> ask(const std::stop_token& stop, const Endpoint& sentinel,
                       std::optional<RedisConnection>& connection) const;
    void note(std::size_t sentinel, Result<Master> answer);

    const StoreUrl url_;
    std::mutex mutex_;
    std::condition_variable_any answered_;
    std::vector<std::optional<Result<Master>>> answers_;
    std::optional<Master> master_;
    std::chrono::steady_clock::time_point undisputed_at_;
    std::vector<std::jthread> threads_;
};

}  // namespace holdfast::store
