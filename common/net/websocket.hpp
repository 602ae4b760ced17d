#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "common/net/send_queue.hpp"

namespace holdfast::net {

/// The server's side of RFC 7118 on one connection, without I/O: it is handed the stream's bytes, and appends its own
/// to a queue. It answers pings and closes by itself.
class WebSocket {
public:
    /// Runs Beast's operations for one worker's WebSockets, which it must outlive.
    class Engine {
    public:
        /// Throws std::exception if there are no descriptors for it.
        Engine();
        Engine(const Engine&) = delete;
        Engine& operator=(const Engine&) = delete;
        ~Engine();

    private:
        friend class WebSocket;
        struct Io;
        std::unique_ptr<Io> io_;
    };

    struct Event {
        /// The text of `too_large` is the message's start, one byte past the limit.
        enum class Kind : std::uint8_t { needs_more, upgraded, message, closed, too_large, failed };
        Kind kind = Kind::needs_more;
        std::string_view text;  ///< the message or the error, until the next read()
        bool is_mid_message = false;
    };

    static constexpr std::size_t max_upgrade_size = std::size_t{16} * 1024;

    WebSocket(Engine& engine, SendQueue& output, std::size_t max_message);
    WebSocket(const WebSocket&) = delete;
    WebSocket& operator=(const WebSocket&) = delete;
    ~WebSocket();

    /// Takes from `bytes` up to the next event. Call it until it needs more, or the connection has ended.
    Event read(std::string_view& bytes);
    /// One message.
    void write(std::string_view message);
    void close();

private:
    class Session;
    std::unique_ptr<Session> session_;
};

}  // namespace holdfast::net
