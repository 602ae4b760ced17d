#pragma once

#include <cstdint>
#include <memory>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/result.hpp"
#include "common/base/time.hpp"
#include "registrar/store/store_url.hpp"

struct redisContext;

namespace holdfast::store {

using Command = std::vector<std::string>;

struct Reply {
    enum class Kind : std::uint8_t { value, error, lost };

    Kind kind = Kind::value;
    std::string text;  ///< a string, an integer in decimal or what went wrong; empty for nil
    std::vector<Reply> items;

    bool failed() const { return kind != Kind::value; }
    bool is_error(std::string_view start) const { return kind == Kind::error && text.starts_with(start); }
    /// Whether an ACL or `rename-command` has taken the command away.
    bool is_forbidden() const { return is_error("NOPERM") || is_error("ERR unknown command"); }
    /// What went wrong, for an operator.
    std::string failure() const { return kind == Kind::error ? "Redis answers: " + text : text; }
    /// Nil if there is no such item, so that a reply of the wrong shape does no harm.
    const Reply& operator[](std::size_t index) const;
    /// 0 if the text is no number.
    std::int64_t number() const;
};

/// A connection to Redis or to a Sentinel, through hiredis. Its calls wait, so no event loop makes them.
class RedisConnection {
public:
    /// Resolves the name, tries each of its addresses and logs in. Each step after the first may take `timeout`.
    static Result<RedisConnection> open(const std::stop_token& stop, const Endpoint& server, const Login& login,
                                        Duration timeout);

    /// Sends one command and waits for its reply. After a `lost` one the connection is of no use.
    Reply call(const Command& command, Duration timeout);

    /// Adds a command to the pipeline.
    void queue(const Command& command);
    /// Sends what the socket takes, waits for it or for `wake_fd` (-1 for none), and returns the replies so far.
    Result<std::vector<Reply>> exchange(Duration timeout, int wake_fd);

private:
    struct Free {
        void operator()(redisContext* context) const;
    };

    static Result<RedisConnection> dial(const std::string& ip, std::uint16_t port, Duration timeout);
    Result<> log_in(const Login& login, Duration timeout);

    std::unique_ptr<redisContext, Free> context_;
};

}  // namespace holdfast::store
