#include "proto-tests/wire/redis/redis_server.hpp"

#include <csignal>
#include <stdexcept>
#include <utility>

namespace holdfast::test {
namespace {

constexpr const char* data_password = "data-secret";
constexpr const char* sentinel_password = "sentinel-secret";

void await_redis(const std::string& what, const std::function<bool()>& condition) {
    if (!eventually(condition)) throw std::runtime_error("waited in vain for " + what);
}

RedisServer sentinel_of(const RedisServer& master, const RedisServer& replica) {
    return RedisServer{"sentinel monitor main 127.0.0.1 " + master.port() + " 2\n" +
                           "sentinel known-replica main 127.0.0.1 " + replica.port() + "\n" +
                           "sentinel auth-pass main " + data_password + "\n" +
                           "sentinel down-after-milliseconds main 1000\nsentinel failover-timeout main 2000",
                       sentinel_password};
}

}  // namespace

RedisServer::RedisServer(std::string settings, std::string password)
    : settings_(std::move(settings)), password_(std::move(password)) {
    start();
}

void RedisServer::start() {
    std::string settings = "bind 127.0.0.1\nport " + port() + "\ndir " + folder_.path() + "\n" + settings_ + "\n";
    if (!password_.empty()) settings += "requirepass " + password_ + "\n";
    const Arguments command{installed("redis-server"), folder_.write("redis.conf", settings)};
    const bool is_sentinel = settings.find("sentinel monitor") != std::string::npos;
    process_.emplace(command + (is_sentinel ? Arguments{"--sentinel"} : Arguments{"--save", ""}));
    await_redis("redis-server to listen", [this] { return is_listening(endpoint_); });
}

void RedisServer::freeze() { process_->signal(SIGSTOP); }

void RedisServer::thaw() { process_->signal(SIGCONT); }

std::string RedisServer::cli(const Arguments& command) const {
    const Arguments login = password_.empty() ? Arguments{} : Arguments{"-a", password_};
    std::string out = run(Arguments{installed("redis-cli"), "-h", loopback, "-p", port()} + login + command).out;
    if (out.ends_with('\n')) out.pop_back();
    return out;
}

SentinelGroup::SentinelGroup()
    : master("repl-diskless-sync-delay 0", data_password),
      replica("replicaof 127.0.0.1 " + master.port() + "\nmasterauth " + data_password, data_password),
      sentinels{sentinel_of(master, replica), sentinel_of(master, replica), sentinel_of(master, replica)} {
    await_replication();
    for (const RedisServer& sentinel : sentinels) {
        await_redis("the Sentinels to meet", [&] {
            return sentinel.cli({"INFO", "sentinel"}).find("status=ok") != std::string::npos &&
                   sentinel.cli({"SENTINEL", "CKQUORUM", "main"}).starts_with("OK 3");
        });
    }
}

std::string SentinelGroup::url() const {
    return std::string{"redis+sentinel://:"} + data_password + "@" + sentinels[0].address() + "," +
           sentinels[1].address() + "," + sentinels[2].address() + "/main?sentinel-password=" + sentinel_password;
}

void SentinelGroup::await_replication() const {
    const std::string mark = master.cli({"INCR", "replication-mark"});
    await_redis("the replica", [&] { return replica.cli({"GET", "replication-mark"}) == mark; });
}

}  // namespace holdfast::test
