#include "common/http/connection.hpp"

#include <algorithm>

#include <boost/asio/post.hpp>
#include <boost/asio/write.hpp>

namespace holdfast::http {

namespace asio = boost::asio;

namespace {

/// Requests that have been given up still lie in the mailbox of the loop that did not answer. This bounds them.
constexpr long max_unanswered = 4096;

}  // namespace

std::string_view to_string(Limit limit) {
    constexpr std::array names{"connections", "request_size", "client_timeout", "answer_timeout", "unanswered"};
    return names[static_cast<std::size_t>(limit)];
}

void Door::post(std::function<void()> task) {
    const std::lock_guard lock(mutex_);
    if (context_ != nullptr) asio::post(*context_, std::move(task));
}

void Door::close() {
    const std::lock_guard lock(mutex_);
    context_ = nullptr;
}

class Connection::Pending final : public Exchange {
public:
    explicit Pending(Connection& owner) : door_(owner.site_.door), owner_(owner.weak_from_this()), turn_(owner.turn_) {}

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

Connection::Connection(Site& site, Tcp::socket socket, std::string peer)
    : site_(site),
      socket_(std::move(socket)),
      timer_(socket_.get_executor()),
      peer_(std::move(peer)),
      framing_(site.settings.max_request_bytes) {}

void Connection::close() {
    stage_ = Stage::closed;
    ErrorCode ignored;
    socket_.close(ignored);
    timer_.cancel();
    site_.connections.remove(shared_from_this());
}

asio::steady_timer::time_point Connection::idle_until() const {
    const bool is_idle = stage_ == Stage::reading || stage_ == Stage::lingering;
    return is_idle ? timer_.expiry() : asio::steady_timer::time_point::max();
}

void Connection::enter(Stage stage, Duration limit) {
    stage_ = stage;
    timer_.expires_after(limit);
    timer_.async_wait([self = shared_from_this(), turn = ++turn_](ErrorCode) {
        if (self->is_in(turn)) self->on_deadline();
    });
}

std::function<void(ErrorCode, std::size_t)> Connection::then(void (Connection::*next)(std::size_t)) {
    return [self = shared_from_this(), next, turn = turn_](ErrorCode error, std::size_t size) {
        if (self->is_in(turn)) error ? self->close() : (*self.*next)(size);
    };
}

void Connection::on_deadline() {
    if (stage_ == Stage::answering) {
        ++site_.limits_met[Limit::answer_timeout];
        return write(problem(503, "the SIP loop or the store did not answer in time"));
    }
    const bool is_between_requests = stage_ == Stage::reading && framing_.is_between_requests();
    if (stage_ != Stage::lingering && !is_between_requests) ++site_.limits_met[Limit::client_timeout];
    close();
}

void Connection::read_request() {
    enter(Stage::reading, site_.settings.client_timeout);
    on_read(0);  // it may have come with the last one
}

void Connection::on_read(std::size_t size) {
    Framing::Outcome outcome = framing_.read({input_.data(), size});
    if (auto* request = std::get_if<Request>(&outcome)) return answer(std::move(*request));
    if (auto* refusal = std::get_if<Response>(&outcome)) {
        if (refusal->status != 400) ++site_.limits_met[Limit::request_size];
        return write(std::move(*refusal));
    }
    socket_.async_read_some(asio::buffer(input_), then(&Connection::on_read));
}

void Connection::answer(Request request) {
    if (site_.door.use_count() > max_unanswered) {
        ++site_.limits_met[Limit::unanswered];
        return write(problem(503, "too many earlier requests still wait for the SIP loop or the store"));
    }
    enter(Stage::answering, site_.settings.answer_timeout);
    request.peer = peer_;
    guarded([&] { site_.router.handle(request, std::make_shared<Pending>(*this)); });
}

/// A fault in a route must not take the SIP service down with it.
void Connection::guarded(const std::function<void()>& work) {
    try {
        work();
    } catch (const std::exception& fault) {
        site_.log.error("HTTP route failed", {{"reason", fault.what()}});
        if (stage_ == Stage::answering) write(problem(500, "the route failed; the log says why"));
    }
}

void Connection::write(Response response) {
    enter(Stage::writing, site_.settings.client_timeout);
    ++site_.responses[static_cast<std::size_t>(std::clamp(response.status / 100, 2, 5) - 2)];
    header_ = framing_.header_of(response);
    if (framing_.sends_body()) body_ = std::move(response.body);
    asio::async_write(socket_, std::array{asio::buffer(header_), asio::buffer(body_)}, then(&Connection::on_written));
}

void Connection::on_written(std::size_t /*size*/) {
    std::string{}.swap(body_);
    if (framing_.keeps_alive()) return read_request();
    // RFC 9112 §9.6: closing with unread input would reset the connection, and the client could lose the response.
    enter(Stage::lingering, 1s);
    ErrorCode error;
    socket_.shutdown(Tcp::socket::shutdown_send, error);
    error ? close() : discard_input(0);
}

void Connection::discard_input(std::size_t /*size*/) {
    socket_.async_read_some(asio::buffer(input_), then(&Connection::discard_input));
}

}  // namespace holdfast::http
