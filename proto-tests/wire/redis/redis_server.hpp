#pragma once

#include <array>
#include <optional>
#include <string>

#include "proto-tests/wire/harness/process.hpp"

namespace holdfast::test {

/// A real redis-server on loopback that saves nothing. It keeps its port across restarts.
class RedisServer {
public:
    /// `settings` are lines of redis.conf, or of sentinel.conf if they hold `sentinel monitor`.
    explicit RedisServer(std::string settings = {}, std::string password = {});

    void start();
    void kill() { process_.reset(); }
    void freeze();
    void thaw();

    /// What redis-cli prints for the command, without the last line end.
    std::string cli(const Arguments& command) const;

    std::string port() const { return std::to_string(endpoint_.port); }
    std::string address() const { return endpoint_.to_string(); }
    std::string url() const { return "redis://" + address(); }

private:
    std::string settings_;
    std::string password_;
    Endpoint endpoint_{loopback, free_port()};
    TempDir folder_;
    std::optional<Process> process_;
};

/// A master and its replica, watched by three Sentinels that are ready to fail over. All of them want passwords.
class SentinelGroup {
public:
    SentinelGroup();

    std::string url() const;
    /// Waits until the replica has all that the master has now.
    void await_replication() const;

    RedisServer master;
    RedisServer replica;
    std::array<RedisServer, 3> sentinels;
};

}  // namespace holdfast::test
