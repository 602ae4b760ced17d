#include "common/http/server.hpp"

#include <algorithm>
#include <array>
#include <list>
#include <mutex>
#include <optional>
#include <thread>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <pthread.h>

#include "common/base/text.hpp"
#include "common/http/json.hpp"
#include "common/http/router.hpp"
#include "common/sip/values.hpp"

namespace holdfast::http {
namespace {

namespace asio = boost::asio;
namespace web = boost::beast::http;
using Tcp = asio::ip::tcp;
using ErrorCode = boost::system::error_code;

/// Requests that have been given up still lie in the mailbox of the loop that did not answer. This bounds them.
constexpr long max_unanswered = 4096;

enum class Limit : std::uint8_t { connections, request_size, client_timeout, answer_timeout, unanswered, count };

std::string_view to_string(Limit limit) {
    constexpr std::array names{"connections", "request_size", "client_timeout", "answer_timeout", "unanswered"};
    return names[static_cast<std::size_t>(limit)];
}

/// The way onto the server's thread. It outlives the server for as long as somebody holds a Reply.
class Door final : public Mailbox {
public:
    explicit Door(asio::io_context& context) : context_(&context) {}

    void post(std::function<void()> task) override {
        const std::lock_guard lock(mutex_);
        if (context_ != nullptr) asio::post(*context_, std::move(task));
    }

    void close() {
        const std::lock_guard lock(mutex_);
        context_ = nullptr;
    }

private:
    std::mutex mutex_;
    asio::io_context* context_;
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
    Connection(Site& site, Tcp::socket socket, std::string peer)
        : site_(site),
          socket_(std::move(socket)),
          timer_(socket_.get_executor()),
          peer_(std::move(peer)),
          buffer_(2 * site.settings.max_request_bytes) {}

    void read() {
        enter(Stage::reading, site_.settings.client_timeout);
        parser_.emplace();
        parser_->header_limit(static_cast<std::uint32_t>(site_.settings.max_request_bytes));
        parser_->body_limit(site_.settings.max_request_bytes);
        web::async_read(socket_, buffer_, *parser_, then(&Connection::on_read));
    }

    void close() {
        stage_ = Stage::closed;
        ErrorCode ignored;
        socket_.close(ignored);
        timer_.cancel();
        site_.connections.remove(shared_from_this());
    }

    /// When it will be closed, if it is only waiting for its client to speak.
    auto idle_until() const {
        const bool is_idle = stage_ == Stage::reading || stage_ == Stage::lingering;
        return is_idle ? timer_.expiry() : asio::steady_timer::time_point::max();
    }

private:
    enum class Stage : std::uint8_t { reading, answering, writing, lingering, closed };
    using Completion = std::function<void(ErrorCode, std::size_t)>;

    class Pending final : public Exchange {
    public:
        explicit Pending(Connection& owner)
            : door_(owner.site_.door), owner_(owner.weak_from_this()), turn_(owner.turn_) {}

        void post(std::function<void()> task) override {
            visit([task = std::move(task)](Connection&) { task(); });
        }
        void send(Response response) override {
            visit([response = std::move(response)](Connection& owner) mutable { owner.write(std::move(response)); });
        }

    private:
        void visit(std::function<void(Connection&)> task) {
            door_->post([weak = owner_, turn = turn_, task = std::move(task)] {
                const auto owner = weak.lock();
                if (owner && owner->is_in(turn)) owner->guarded([&] { task(*owner); });
            });
        }

        std::shared_ptr<Door> door_;
        std::weak_ptr<Connection> owner_;
        std::uint64_t turn_;
    };

    bool is_in(std::uint64_t turn) const { return turn == turn_ && stage_ != Stage::closed; }

    Completion then(void (Connection::*next)(ErrorCode)) {
        return [self = shared_from_this(), next, turn = turn_](ErrorCode error, std::size_t) {
            if (self->is_in(turn)) (*self.*next)(error);
        };
    }

    void enter(Stage stage, Duration limit) {
        stage_ = stage;
        timer_.expires_after(limit);
        timer_.async_wait([self = shared_from_this(), turn = ++turn_](ErrorCode) {
            if (self->is_in(turn)) self->on_deadline();
        });
    }

    void on_deadline() {
        if (stage_ == Stage::answering) {
            ++site_.limits_met[Limit::answer_timeout];
            return write(problem(503, "the SIP loop or the store did not answer in time"));
        }
        const bool is_between_requests = stage_ == Stage::reading && !parser_->got_some();
        if (stage_ != Stage::lingering && !is_between_requests) ++site_.limits_met[Limit::client_timeout];
        close();
    }

    void on_read(ErrorCode error) {
        const auto& request = parser_->get();
        keep_alive_ = !error && request.keep_alive();
        if (error == web::error::header_limit || error == web::error::body_limit ||
            error == web::error::buffer_overflow) {
            ++site_.limits_met[Limit::request_size];
            const auto detail = concat("the limit is ", std::to_string(site_.settings.max_request_bytes), " bytes");
            return write(problem(error == web::error::header_limit ? 431 : 413, detail));
        }
        if (error) {
            const bool is_malformed = error.category() == make_error_code(web::error::bad_method).category() &&
                                      error != web::error::end_of_stream;
            return is_malformed ? write(problem(400, concat("malformed request: ", error.message()))) : close();
        }
        const auto hosts = request.count(web::field::host);
        if (hosts > 1 || (hosts == 0 && request.version() >= 11)) {  // RFC 9112 §3.2
            return write(problem(400, "a request needs exactly one Host header"));
        }
        if (site_.door.use_count() > max_unanswered) {
            ++site_.limits_met[Limit::unanswered];
            return write(problem(503, "too many earlier requests still wait for the SIP loop or the store"));
        }
        enter(Stage::answering, site_.settings.answer_timeout);
        const Request received{.method = std::string(request.method_string()),
                               .target = std::string(request.target()),
                               .host = std::string(request[web::field::host]),
                               .authorization = std::string(request[web::field::authorization]),
                               .body = request.body(),
                               .peer = peer_};
        guarded([&] { site_.router.handle(received, std::make_shared<Pending>(*this)); });
    }

    /// A fault in a route must not take the SIP service down with it.
    void guarded(const std::function<void()>& work) {
        try {
            work();
        } catch (const std::exception& fault) {
            site_.log.error("HTTP route failed", {{"reason", fault.what()}});
            if (stage_ == Stage::answering) write(problem(500, "the route failed; the log says why"));
        }
    }

    void write(Response response) {
        enter(Stage::writing, site_.settings.client_timeout);
        ++site_.responses[static_cast<std::size_t>(std::clamp(response.status / 100, 2, 5) - 2)];
        response_ = {};
        response_.result(static_cast<unsigned>(response.status));
        response_.keep_alive(keep_alive_);
        if (keep_alive_ && parser_->get().version() < 11) response_.set(web::field::connection, "keep-alive");
        response_.set(web::field::date, sip::format_date(wall_now()));
        response_.set(web::field::cache_control, "no-store");
        response_.set("X-Content-Type-Options", "nosniff");
        if (!response.content_type.empty()) response_.set(web::field::content_type, response.content_type);
        for (const auto& [name, value] : response.headers) response_.set(name, value);
        if (response.status != 204) response_.content_length(response.body.size());
        if (parser_->get().method() != web::verb::head) response_.body() = std::move(response.body);
        web::async_write(socket_, response_, then(&Connection::on_written));
    }

    void on_written(ErrorCode error) {
        response_.body() = std::string();
        response_.body().shrink_to_fit();
        if (error) return close();
        if (keep_alive_) return read();
        // RFC 9112 §9.6: closing with unread input would reset the connection, and the client could lose the response.
        enter(Stage::lingering, 1s);
        socket_.shutdown(Tcp::socket::shutdown_send, error);
        discard_input(error);
    }

    void discard_input(ErrorCode error) {
        if (error) return close();
        buffer_.clear();
        socket_.async_read_some(buffer_.prepare(site_.settings.max_request_bytes), then(&Connection::discard_input));
    }

    Site& site_;
    Tcp::socket socket_;
    asio::steady_timer timer_;
    std::string peer_;
    boost::beast::flat_buffer buffer_;  ///< its own limit covers chunk headers and trailers, which the parser's do not
    std::optional<web::request_parser<web::string_body>> parser_;
    web::response<web::string_body> response_;
    Stage stage_ = Stage::reading;
    std::uint64_t turn_ = 0;  ///< counts stages, so that what belongs to an earlier one can be told and dropped
    bool keep_alive_ = false;
};

Address address_of(const Tcp::endpoint& endpoint) {
    auto text = endpoint.address().to_string();
    text = text.substr(0, text.find('%'));
    return {Ip::parse(text).value_or(Ip{}), endpoint.port()};
}

class BeastServer final : public Server {
public:
    BeastServer(const Settings& settings, Api api, Log& log)
        : site_{settings, log,
                Router(std::move(api.routes), settings.token, log, [this](Metrics& metrics) { collect(metrics); }),
                std::make_shared<Door>(context_)},
          housekeeping_(std::move(api.housekeeping)) {}

    // NOLINTNEXTLINE(bugprone-exception-escape): a thread that cannot be joined has to end the process
    ~BeastServer() override { stop(); }

    ErrorCode listen() {
        ErrorCode error;
        const Address& wanted = site_.settings.address;
        const Tcp::endpoint endpoint(asio::ip::make_address(wanted.ip.to_string(), error), wanted.port);
        if (!error) acceptor_.open(endpoint.protocol(), error);
        if (!error) acceptor_.set_option(Tcp::acceptor::reuse_address(true), error);
        if (!error) acceptor_.bind(endpoint, error);
        if (!error) acceptor_.listen(Tcp::acceptor::max_listen_connections, error);
        if (!error) address_ = address_of(acceptor_.local_endpoint(error));
        return error;
    }

    void run() {
        accept();
        tick();
        thread_ = std::thread([this] {
            pthread_setname_np(pthread_self(), "http");
            while (!context_.stopped()) serve();
        });
    }

    Address address() const override { return address_; }

    void stop() override {
        if (!thread_.joinable()) return;
        // Behind the responses that have already been sent, so that they leave first.
        site_.door->post([this] {
            ErrorCode ignored;
            acceptor_.close(ignored);
            ticker_.cancel();
            while (!site_.connections.empty()) std::shared_ptr(site_.connections.front())->close();
        });
        site_.door->close();
        thread_.join();
    }

private:
    /// No fault on this thread may end the process. A connection that it leaves stranded meets its deadline.
    void serve() {
        try {
            context_.run();
        } catch (const std::exception& fault) {
            site_.log.error("HTTP server met a fault", {{"reason", fault.what()}});
        }
    }

    void accept() {
        is_accepting_ = true;
        acceptor_.async_accept(peer_, [this](ErrorCode error, Tcp::socket socket) {
            is_accepting_ = false;
            if (!acceptor_.is_open()) return;
            // Most likely out of descriptors: trying again at once would spin, so the next tick does.
            if (error) return site_.log.warning("HTTP connection not accepted", {{"reason", error.message()}});
            if (make_room()) {
                socket.set_option(Tcp::no_delay(true), error);
                auto connection = std::make_shared<Connection>(site_, std::move(socket), address_of(peer_).to_string());
                site_.connections.emplace_back(std::move(connection))->read();
            }
            accept();
        });
    }

    /// Silent clients give way, or a few of them could lock out the health checks.
    bool make_room() {
        if (site_.connections.size() < site_.settings.max_connections) return true;
        ++site_.limits_met[Limit::connections];
        const auto idlest = *std::ranges::min_element(site_.connections, {}, &Connection::idle_until);
        if (idlest->idle_until() == asio::steady_timer::time_point::max()) return false;
        idlest->close();
        return true;
    }

    void tick() {
        ticker_.expires_after(1s);
        ticker_.async_wait([this](ErrorCode) {
            if (!acceptor_.is_open()) return;
            tick();
            if (!is_accepting_) accept();
            if (housekeeping_) housekeeping_();
        });
    }

    void collect(Metrics& metrics) const {
        metrics.gauge("http_connections", "Open HTTP connections.", site_.connections.size());
        metrics.counters("http_limits_met_total", "Times that the HTTP server met one of its limits.", "limit",
                         site_.limits_met);
        for (std::size_t i = 0; i < site_.responses.size(); ++i) {
            metrics.counter("http_responses_total", "HTTP responses sent.", site_.responses[i],
                            {{"class", concat(std::to_string(i + 2), "xx")}});
        }
    }

    asio::io_context context_{1};
    Tcp::acceptor acceptor_{context_};
    asio::steady_timer ticker_{context_};
    Site site_;
    std::function<void()> housekeeping_;
    Address address_;
    Tcp::endpoint peer_;
    bool is_accepting_ = false;
    std::thread thread_;
};

}  // namespace

Result<std::unique_ptr<Server>> Server::start(const Settings& settings, Api api, Log& log) {
    const auto where = concat("--http ", settings.address.to_string(), ": ");
    if (settings.token.empty() && !settings.address.ip.is_loopback()) {
        return Error{concat(where, "an address off loopback needs --http-token-file")};
    }
    if (settings.max_connections == 0 || settings.max_request_bytes == 0)
        return Error{concat(where, "no limit may be 0")};
    auto server = std::make_unique<BeastServer>(settings, std::move(api), log);
    if (const auto error = server->listen()) return Error{concat(where, "cannot listen: ", error.message())};
    server->run();
    return std::unique_ptr<Server>(std::move(server));
}

}  // namespace holdfast::http
