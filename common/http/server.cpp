#include "common/http/server.hpp"

#include <algorithm>
#include <thread>

#include <pthread.h>

#include "common/base/text.hpp"
#include "common/http/connection.hpp"

namespace holdfast::http {
namespace {

namespace asio = boost::asio;

Address address_of(const Tcp::endpoint& endpoint) {
    auto text = endpoint.address().to_string();
    text = text.substr(0, text.find('%'));
    return {Ip::parse(text).value_or(Ip{}), endpoint.port()};
}

class ListeningServer final : public Server {
public:
    ListeningServer(const Settings& settings, Api api, Log& log)
        : site_{settings, log,
                Router(std::move(api.routes), settings.token, log, [this](Metrics& metrics) { collect(metrics); }),
                std::make_shared<Door>(context_)},
          housekeeping_(std::move(api.housekeeping)) {}

    // NOLINTNEXTLINE(bugprone-exception-escape): a thread that cannot be joined has to end the process
    ~ListeningServer() override { stop(); }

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
                site_.connections.emplace_back(std::move(connection))->read_request();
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
    if (settings.max_connections == 0 || settings.max_request_bytes == 0) {
        return Error{concat(where, "no limit may be 0")};
    }
    auto server = std::make_unique<ListeningServer>(settings, std::move(api), log);
    if (const auto error = server->listen()) return Error{concat(where, "cannot listen: ", error.message())};
    server->run();
    return std::unique_ptr<Server>(std::move(server));
}

}  // namespace holdfast::http
