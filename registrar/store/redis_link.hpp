#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "common/base/loop.hpp"
#include "registrar/store/redis_connection.hpp"
#include "registrar/store/sentinels.hpp"
#include "registrar/store/thread.hpp"

namespace holdfast::store {

/// One pipelined connection to the Redis master, which a thread keeps up. Its calls are made on the loop and never
/// wait, and its events arrive there.
class RedisLink {
public:
    using OnReply = std::function<void(const Reply&)>;
    struct Events {
        std::function<void()> on_up;
        /// After a connection is lost, before its open commands hear so, and after each failure to make one.
        std::function<void(const std::string& reason)> on_down;
    };

    /// A reply that takes longer ends the connection.
    static constexpr Duration reply_timeout = 1s;

    RedisLink(Loop loop, StoreUrl url, Events events);
    RedisLink(const RedisLink&) = delete;
    RedisLink& operator=(const RedisLink&) = delete;
    ~RedisLink();

    /// Only between on_up and on_down. Replies come in order, each exactly once. A command is never sent again.
    void send(Command command, OnReply on_reply);

private:
    // On the loop.
    void flush();
    void on_up(std::uint64_t session);
    void on_replies(const std::vector<Reply>& replies);
    void on_down(const std::string& reason);

    // On the thread.
    void keep_connected(const std::stop_token& stop);
    Error run_session(const std::stop_token& stop, const Endpoint& server, std::uint64_t session);
    Result<RedisConnection> connect(const std::stop_token& stop, const Endpoint& server) const;
    std::vector<Command> take_commands(std::uint64_t session);

    const StoreUrl url_;
    Events events_;
    std::uint64_t session_ = 0;  ///< numbers the connections
    std::vector<Command> unsent_;
    std::deque<OnReply> awaiting_;
    Timer flush_timer_;

    std::mutex mutex_;
    std::vector<Command> outbox_;
    std::uint64_t outbox_session_ = 0;  ///< commands for a connection that is gone must not reach the next
    int wake_fd_;

    ReturnPath return_path_;
    std::optional<Sentinels> sentinels_;
    std::jthread thread_;
};

}  // namespace holdfast::store
