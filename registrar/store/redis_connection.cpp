#include "registrar/store/redis_connection.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <system_error>
#include <utility>

#include <hiredis/hiredis.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>

#include "common/base/address.hpp"
#include "common/base/text.hpp"
#include "registrar/store/thread.hpp"

namespace holdfast::store {
namespace {

using Ips = std::vector<std::string>;

int poll_timeout(Duration timeout) {
    return static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(std::max(timeout, 0us)).count());
}

/// hiredis would try only a name's first address, and IPv6 only if it has no other.
Result<Ips> look_up(const std::string& host) {
    const addrinfo hints{.ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (const int error = getaddrinfo(host.c_str(), nullptr, &hints, &found)) return Error{gai_strerror(error)};
    Ips ips;
    for (const addrinfo* each = found; each != nullptr; each = each->ai_next) {
        std::array<char, NI_MAXHOST> ip{};
        getnameinfo(each->ai_addr, each->ai_addrlen, ip.data(), ip.size(), nullptr, 0, NI_NUMERICHOST);
        ips.emplace_back(ip.data());
    }
    freeaddrinfo(found);
    return ips;
}

/// A name server that does not answer holds getaddrinfo for many seconds, which must not hold up the registrar's exit.
Result<Ips> resolve(const std::stop_token& stop, const std::string& host) {
    if (Ip::parse(host)) return Ips{host};
    const auto ips = std::make_shared<Result<Ips>>(Ips{});
    if (!call_unless_stopped(stop, [ips, host] { *ips = look_up(host); })) return Error{"the name was not looked up"};
    return *ips;
}

/// The arguments of a command may be the signing keys. A script's name would make one fault look like two.
std::string_view without_details(std::string_view error) {
    return error.substr(0, std::min(error.find(", with args beginning with"), error.find(" script: ")));
}

Reply copy_reply(const redisReply& from) {
    Reply reply{.kind = from.type == REDIS_REPLY_ERROR ? Reply::Kind::error : Reply::Kind::value};
    if (from.type == REDIS_REPLY_INTEGER) reply.text = std::to_string(from.integer);
    if (from.str != nullptr) reply.text.assign(from.str, from.len);
    if (reply.failed()) reply.text.resize(without_details(reply.text).size());
    for (const redisReply* item : std::span{from.element, from.elements}) reply.items.push_back(copy_reply(*item));
    return reply;
}

}  // namespace

const Reply& Reply::operator[](std::size_t index) const {
    static const Reply nil;
    return index < items.size() ? items[index] : nil;
}

std::int64_t Reply::number() const { return parse_number<std::int64_t>(text).value_or(0); }

void RedisConnection::Free::operator()(redisContext* context) const { redisFree(context); }

Result<RedisConnection> RedisConnection::open(const std::stop_token& stop, const Endpoint& server, const Login& login,
                                              Duration timeout) {
    const auto ips = resolve(stop, server.host);
    if (!ips) return ips.error();
    Error failure;
    for (const std::string& ip : *ips) {
        auto connection = dial(ip, server.port, timeout);
        const auto ready = connection ? connection->log_in(login, timeout) : connection.error();
        if (ready) return connection;
        failure = ready.error();
        if (stop.stop_requested()) break;
    }
    return failure;
}

Result<RedisConnection> RedisConnection::dial(const std::string& ip, std::uint16_t port, Duration timeout) {
    RedisConnection connection;
    connection.context_.reset(redisConnectNonBlock(ip.c_str(), port));
    if (!connection.context_) return Error{"out of memory"};
    if (connection.context_->err != 0) return Error{connection.context_->errstr};

    pollfd socket{.fd = connection.context_->fd, .events = POLLOUT};
    if (poll(&socket, 1, poll_timeout(timeout)) != 1) return Error{"no answer in time"};
    int error = 0;
    socklen_t size = sizeof error;
    getsockopt(socket.fd, SOL_SOCKET, SO_ERROR, &error, &size);
    if (error != 0) return Error{std::generic_category().message(error)};
    return connection;
}

Result<> RedisConnection::log_in(const Login& login, Duration timeout) {
    if (login == Login{}) return {};
    const Reply reply = call(
        login.user.empty() ? Command{"AUTH", login.password} : Command{"AUTH", login.user, login.password}, timeout);
    if (reply.kind == Reply::Kind::lost) return Error{reply.text};
    // Redis says these to a connection that it turns away, whatever the command. Other words might quote the password.
    if (reply.is_error("ERR max number of clients") || reply.is_error("DENIED")) return Error{reply.failure()};
    if (reply.failed()) return Error{"it refused the login; check the user and password in --store"};
    return {};
}

Reply RedisConnection::call(const Command& command, Duration timeout) {
    queue(command);
    const auto deadline = std::chrono::steady_clock::now() + timeout;
    while (timeout > 0us) {
        auto replies = exchange(timeout, -1);
        if (!replies) return {Reply::Kind::lost, replies.error().message};
        if (!replies->empty()) return std::move(replies->front());
        timeout = std::chrono::duration_cast<Duration>(deadline - std::chrono::steady_clock::now());
    }
    return {Reply::Kind::lost, "no answer in time"};
}

void RedisConnection::queue(const Command& command) {
    std::vector<const char*> words;
    std::vector<std::size_t> sizes;
    words.reserve(command.size());
    sizes.reserve(command.size());
    for (const std::string& word : command) {
        words.push_back(word.data());
        sizes.push_back(word.size());
    }
    // A failure stays in the context, and the next exchange reports it.
    redisAppendCommandArgv(context_.get(), static_cast<int>(words.size()), words.data(), sizes.data());
}

Result<std::vector<Reply>> RedisConnection::exchange(Duration timeout, int wake_fd) {
    redisContext* context = context_.get();
    int all_sent = 0;
    if (redisBufferWrite(context, &all_sent) != REDIS_OK) return Error{context->errstr};

    const auto events = static_cast<short>(all_sent != 0 ? POLLIN : POLLIN | POLLOUT);
    std::array<pollfd, 2> watched{{{.fd = context->fd, .events = events}, {.fd = wake_fd, .events = POLLIN}}};
    poll(watched.data(), watched.size(), poll_timeout(timeout));
    if ((watched[0].revents & ~POLLOUT) != 0 && redisBufferRead(context) != REDIS_OK) return Error{context->errstr};

    std::vector<Reply> replies;
    while (true) {
        void* reply = nullptr;
        if (redisGetReplyFromReader(context, &reply) != REDIS_OK) return Error{context->errstr};
        if (reply == nullptr) return replies;
        replies.push_back(copy_reply(*static_cast<const redisReply*>(reply)));
        freeReplyObject(reply);
    }
}

}  // namespace holdfast::store
