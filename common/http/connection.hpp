#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>

#include "common/base/metrics.hpp"
#include "common/http/framing.hpp"
#include "common/http/router.hpp"
#include "common/http/settings.hpp"

namespace holdfast::http {

using Tcp = boost::asio::ip::tcp;
using ErrorCode = boost::system::error_code;

enum class Limit : std::uint8_t { connections, request_size, client_timeout, answer_timeout, unanswered, count };

std::string_view to_string(Limit limit);

/// The way onto the server's thread. It outlives the server for as long as somebody holds a Reply.
class Door final : public Mailbox {
public:
    explicit Door(boost::asio::io_context& context) : context_(&context) {}

    void post(std::function<void()> task) override;
    void close();

private:
    std::mutex mutex_;
    boost::asio::io_context* context_;
};

class Connection;

/// What the connections of one server share.
struct Site {
    Settings settings;
    Log& log;
    Router router;
    std::shared_ptr<Door> door;
    std::list<std::shared_ptr<Connection>> connections;
    Counters<Limit> limits_met;
    std::array<std::uint64_t, 4> responses{};  ///< 2xx to 5xx
};

/// Reads a request, waits for its answer, writes it, and starts again. Each stage has a deadline.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    Connection(Site& site, Tcp::socket socket, std::string peer);

    void read_request();
    void close();

    /// When it will be closed, if it is only waiting for its client to speak; else the end of time.
    boost::asio::steady_timer::time_point idle_until() const;

private:
    enum class Stage : std::uint8_t { reading, answering, writing, lingering, closed };
    class Pending;

    void enter(Stage stage, Duration limit);
    bool is_in(std::uint64_t turn) const { return turn == turn_ && stage_ != Stage::closed; }
    /// A handler that closes on an error, and does nothing once the stage has ended.
    std::function<void(ErrorCode, std::size_t)> then(void (Connection::*next)(std::size_t));
    void on_deadline();

    void on_read(std::size_t size);
    void answer(Request request);
    void guarded(const std::function<void()>& work);
    void write(Response response);
    void on_written(std::size_t size);
    void discard_input(std::size_t size);

    Site& site_;
    Tcp::socket socket_;
    boost::asio::steady_timer timer_;
    std::string peer_;
    Framing framing_;
    std::array<char, 4096> input_{};
    std::string header_;  ///< of the response that is being written
    std::string body_;
    Stage stage_ = Stage::reading;
    std::uint64_t turn_ = 0;  ///< counts stages, so that what belongs to an earlier one can be told and dropped
};

}  // namespace holdfast::http
