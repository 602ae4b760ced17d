#include "registrar/store/redis_link.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include <sys/eventfd.h>
#include <unistd.h>

#include "common/base/text.hpp"
#include "registrar/store/redis_schema.hpp"

namespace holdfast::store {
namespace {

constexpr Duration reconnect_interval = 200ms;
/// How often a connection without traffic looks for a switch of master.
constexpr Duration longest_wait = 250ms;

bool is_from_replica(const Reply& reply) { return reply.is_error("READONLY"); }

/// Step 3 of Sentinel's client guidelines, which serves as well without Sentinels.
Result<> check_role(RedisConnection& connection) {
    const Error replica{"it is a replica, not the master"};
    const Reply role = connection.call({"ROLE"}, RedisLink::reply_timeout);
    if (role.is_error("NOAUTH")) return Error{"it wants a password; give one in --store"};
    if (role.is_forbidden()) {
        // Many ACLs count ROLE among the dangerous commands. A master that refuses writes still serves look-ups.
        const Reply trial = connection.call(write_nothing(), RedisLink::reply_timeout);
        if (trial.kind == Reply::Kind::lost) return Error{trial.text};
        return is_from_replica(trial) ? replica : Result<>{};
    }
    if (role.failed()) return Error{role.failure()};
    if (role[0].text == "master") return {};
    if (role[0].text == "sentinel") return Error{"it is a Sentinel; use redis+sentinel://"};
    return role[0].text == "slave" ? replica : Error{"it does not answer as Redis does"};
}

}  // namespace

RedisLink::RedisLink(Loop loop, StoreUrl url, Events events)
    : url_(std::move(url)),
      events_(std::move(events)),
      flush_timer_(loop.timers, [this] { flush(); }),
      wake_fd_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)),
      return_path_(loop.mailbox) {
    if (url_.kind == StoreUrl::Kind::redis_sentinel) sentinels_.emplace(url_);
    thread_ = start_thread("redis", [this](const std::stop_token& stop) { keep_connected(stop); });
}

RedisLink::~RedisLink() {
    thread_.request_stop();
    eventfd_write(wake_fd_, 1);
    thread_.join();
    close(wake_fd_);
}

void RedisLink::send(Command command, OnReply on_reply) {
    unsent_.push_back(std::move(command));
    awaiting_.push_back(std::move(on_reply));
    if (!flush_timer_.is_running()) flush_timer_.start(0us);
}

void RedisLink::flush() {
    {
        const std::lock_guard lock{mutex_};
        if (std::exchange(outbox_session_, session_) != session_) outbox_.clear();
        std::ranges::move(unsent_, std::back_inserter(outbox_));
    }
    unsent_.clear();
    eventfd_write(wake_fd_, 1);
}

void RedisLink::on_up(std::uint64_t session) {
    session_ = session;
    events_.on_up();
}

void RedisLink::on_replies(const std::vector<Reply>& replies) {
    for (const Reply& reply : replies) {
        const OnReply on_reply = std::move(awaiting_.front());
        awaiting_.pop_front();
        on_reply(reply);
    }
}

void RedisLink::on_down(const std::string& reason) {
    unsent_.clear();
    events_.on_down(reason);
    for (const OnReply& on_reply : std::exchange(awaiting_, {})) on_reply({Reply::Kind::lost, reason});
}

void RedisLink::keep_connected(const std::stop_token& stop) {
    if (sentinels_) sentinels_->await_first_answer(stop);
    for (std::uint64_t session = 1; !stop.stop_requested(); ++session) {
        const Result<Master> master = sentinels_ ? sentinels_->master() : Master{url_.servers.front()};
        std::string reason = master ? concat("Redis at ", master->endpoint.to_string(), ": ",
                                             run_session(stop, master->endpoint, session).message)
                                    : master.error().message;
        return_path_.post([this, reason = std::move(reason)] { on_down(reason); });
        pause_thread(stop, reconnect_interval);
    }
}

/// Connects, and carries commands and replies for as long as it can.
Error RedisLink::run_session(const std::stop_token& stop, const Endpoint& server, std::uint64_t session) {
    if (wake_fd_ < 0) return {"no file descriptor was left at the start; raise the limit and restart"};
    auto connection = connect(stop, server);
    if (!connection) return connection.error();
    return_path_.post([this, session] { on_up(session); });

    std::deque<std::chrono::steady_clock::time_point> deadlines;  // of the replies that are due
    while (!stop.stop_requested()) {
        if (sentinels_ && sentinels_->master()->endpoint != server) return {"the Sentinels name another master"};
        const auto now = std::chrono::steady_clock::now();
        for (const Command& command : take_commands(session)) {
            connection->queue(command);
            deadlines.push_back(now + reply_timeout);
        }
        const Duration left = deadlines.empty() ? longest_wait : std::chrono::ceil<Duration>(deadlines.front() - now);
        auto replies = connection->exchange(std::min(left, longest_wait), wake_fd_);
        if (!replies) return replies.error();
        if (replies->size() > deadlines.size()) return {"it sent a reply to nothing"};
        // Connecting again also resolves the name again, which is how hosted services switch masters.
        const bool is_replica = std::ranges::any_of(*replies, is_from_replica);

        deadlines.erase(deadlines.begin(), deadlines.begin() + std::ssize(*replies));
        if (!replies->empty()) return_path_.post([this, replies = std::move(*replies)] { on_replies(replies); });
        if (is_replica) return {"it has become a replica"};
        if (!deadlines.empty() && deadlines.front() <= now) return {"no answer in time"};
    }
    return {"the registrar is stopping"};
}

Result<RedisConnection> RedisLink::connect(const std::stop_token& stop, const Endpoint& server) const {
    auto connection = RedisConnection::open(stop, server, url_.login, reply_timeout);
    if (!connection) return connection;
    if (url_.database != 0) {
        const Reply selected = connection->call({"SELECT", std::to_string(url_.database)}, reply_timeout);
        if (selected.failed()) return Error{selected.text};
    }
    if (const auto role = check_role(*connection); !role) return role.error();
    return connection;
}

std::vector<Command> RedisLink::take_commands(std::uint64_t session) {
    eventfd_t wakes = 0;
    eventfd_read(wake_fd_, &wakes);
    const std::lock_guard lock{mutex_};
    if (outbox_session_ != session) outbox_.clear();
    return std::exchange(outbox_, {});
}

}  // namespace holdfast::store
