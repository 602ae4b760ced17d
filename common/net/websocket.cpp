#include "common/net/websocket.hpp"

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>

#include <boost/asio/append.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/websocket/stream.hpp>
#include <boost/locale/utf.hpp>

#include "common/base/text.hpp"

namespace holdfast::net {

namespace asio = boost::asio;
namespace beast = boost::beast;

namespace {

/// The stream under Beast. Writes finish at once; a read waits until the connection brings bytes.
class MemoryStream {
public:
    using executor_type = asio::io_context::executor_type;

    MemoryStream(asio::io_context& context, SendQueue& output) : context_(context), output_(output) {}

    executor_type get_executor() { return context_.get_executor(); }

    /// Gives the waiting read as much of `bytes` as it has room for.
    bool feed(std::string_view& bytes) {
        if (!reader_ || bytes.empty()) return false;
        const std::size_t count = asio::buffer_copy(room_, asio::buffer(bytes));
        bytes.remove_prefix(count);
        std::exchange(reader_, nullptr)(count);
        return true;
    }

    template <typename Buffers, typename Handler>
    void async_read_some(const Buffers& buffers, Handler&& handler) {
        room_ = beast::buffers_front(buffers);
        // std::function needs what can be copied, and Boost 1.81's any_completion_handler crashes when it is assigned.
        reader_ = [held = std::make_shared<std::decay_t<Handler>>(std::forward<Handler>(handler))](std::size_t count) {
            (*held)(beast::error_code{}, count);
        };
    }

    template <typename Buffers, typename Handler>
    void async_write_some(const Buffers& buffers, Handler&& handler) {
        const std::size_t count = write_some(buffers);
        asio::post(context_, asio::append(std::forward<Handler>(handler), beast::error_code{}, count));
    }

    template <typename Buffers>
    std::size_t write_some(const Buffers& buffers, beast::error_code& error) {
        error = {};
        return write_some(buffers);
    }

    template <typename Buffers>
    std::size_t write_some(const Buffers& buffers) {
        for (const asio::const_buffer each : beast::buffers_range_ref(buffers)) {
            output_.append({static_cast<const char*>(each.data()), each.size()});
        }
        return beast::buffer_bytes(buffers);
    }

    // Beast asks these of a stream that it writes to directly, but reads only asynchronously here.
    template <typename Buffers>
    std::size_t read_some(const Buffers&, beast::error_code&);
    template <typename Buffers>
    std::size_t read_some(const Buffers&);

    // The connection closes its socket itself.
    friend void beast_close_socket(MemoryStream&) {}
    template <typename Handler>
    friend void async_teardown(beast::role_type, MemoryStream& stream, Handler&& handler) {
        asio::post(stream.context_, asio::append(std::forward<Handler>(handler), beast::error_code{}));
    }

private:
    asio::io_context& context_;
    SendQueue& output_;
    asio::mutable_buffer room_;
    std::function<void(std::size_t)> reader_;
};

using UpgradeParser = beast::http::request_parser<beast::http::empty_body>;

/// RFC 7118 §4.1. The answer repeats the client's spelling, or a browser would refuse it.
std::optional<std::string_view> sip_subprotocol(const UpgradeParser::value_type& request) {
    const auto [first, last] = request.equal_range(beast::http::field::sec_websocket_protocol);
    for (auto field = first; field != last; ++field) {
        for (const std::string_view offer : beast::http::token_list{field->value()}) {
            if (iequals(offer, "sip")) return offer;
        }
    }
    return std::nullopt;
}

bool is_utf8(std::string_view text) {
    namespace utf = boost::locale::utf;
    for (auto next = text.begin(); next != text.end();) {
        const utf::code_point point = utf::utf_traits<char>::decode(next, text.end());
        if (point == utf::illegal || point == utf::incomplete) return false;
    }
    return true;
}

}  // namespace

/// Apart from the reactor's, so that polling it runs nothing but Beast.
struct WebSocket::Engine::Io {
    asio::io_context context{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE};
    /// Every stream has a timer. The first one opens descriptors, so it is made while there are some.
    asio::steady_timer first_timer{context};
};

WebSocket::Engine::Engine() : io_(std::make_unique<Io>()) {}

WebSocket::Engine::~Engine() = default;

/// Each call runs Beast until it can do no more, so between calls no handler is queued that could outlive the session.
class WebSocket::Session {
public:
    Session(asio::io_context& context, SendQueue& output, std::size_t max_message)
        : context_(context), output_(output), max_message_(max_message), stream_(context, output) {
        stream_.read_message_max(0);  // none: at its limit Beast closes before the message can be answered
        stream_.auto_fragment(false);
    }

    Event read(std::string_view& bytes) { return is_upgraded_ ? read_message(bytes) : read_upgrade(bytes); }

    void write(std::string_view message) {
        if (!stream_.is_open()) return;
        stream_.text(is_utf8(message));  // RFC 7118 §4.2
        stream_.async_write(asio::buffer(message), [](beast::error_code, std::size_t) {});
        run();
    }

    void close() {
        if (!stream_.is_open()) return;
        using Code = beast::websocket::close_code;
        stream_.async_close(is_too_large() ? Code::too_big : Code::normal, [](beast::error_code) {});
        run();
    }

private:
    void run() {
        context_.restart();
        context_.poll();
    }

    /// Beast gets the request only when it is whole, because its limit holds for each part rather than for the sum.
    Event read_upgrade(std::string_view& bytes) {
        constexpr std::string_view blank_line = "\r\n\r\n";
        const std::size_t earlier = request_.size();
        request_.append(bytes.substr(0, max_upgrade_size - earlier));
        const std::size_t end = request_.find(blank_line, earlier - std::min(earlier, blank_line.size()));
        if (end == std::string::npos) {
            return request_.size() < max_upgrade_size ? Event{} : refuse("the request is too large");
        }
        bytes.remove_prefix(end + blank_line.size() - earlier);

        UpgradeParser parser;
        parser.header_limit(max_upgrade_size);
        beast::error_code error;
        parser.put(asio::buffer(request_, end + blank_line.size()), error);
        std::string{}.swap(request_);
        if (error || !parser.is_done()) return refuse(error ? error.message() : "the request has a body");
        return answer_upgrade(parser.get());
    }

    Event answer_upgrade(const UpgradeParser::value_type& request) {
        const auto subprotocol = sip_subprotocol(request);
        if (!subprotocol) return refuse("the request does not ask for the WebSocket subprotocol sip");
        stream_.set_option(beast::websocket::stream_base::decorator(
            [name = std::string{*subprotocol}](beast::websocket::response_type& response) {
                response.set(beast::http::field::server, "Holdfast");
                if (response.result() != beast::http::status::switching_protocols) return;
                response.set(beast::http::field::sec_websocket_protocol, name);
            }));
        beast::error_code error;
        stream_.accept(request, error);
        is_upgraded_ = !error;
        return error ? failure(error.message()) : Event{Event::Kind::upgraded};
    }

    Event refuse(std::string_view reason) {
        output_.append(concat("HTTP/1.1 400 Bad Request\r\nConnection: close\r\nContent-Type: text/plain\r\n",
                              "Content-Length: ", std::to_string(reason.size()), "\r\n\r\n", reason));
        return failure(reason);
    }

    Event failure(std::string_view reason) {
        error_ = concat("WebSocket: ", reason);
        return {Event::Kind::failed, error_};
    }

    bool is_too_large() const { return message_.size() > max_message_; }

    Event read_message(std::string_view& bytes) {
        if (!is_reading_) message_ = {};  // the last one has been handed out
        do {
            if (!is_reading_) read_some();
            while (is_reading_ && stream_.next_layer().feed(bytes)) run();
            if (is_reading_) return {.is_mid_message = message_.size() > 0};
            if (outcome_ == beast::websocket::error::closed) return {Event::Kind::closed};
            if (outcome_) return failure(outcome_.message());
        } while (!stream_.is_message_done() && !is_too_large());
        return {is_too_large() ? Event::Kind::too_large : Event::Kind::message,
                {static_cast<const char*>(message_.data().data()), message_.size()}};
    }

    void read_some() {
        is_reading_ = true;
        const std::size_t room = max_message_ + 1 - message_.size();
        stream_.async_read_some(message_, room, [this](beast::error_code error, std::size_t) {
            is_reading_ = false;
            outcome_ = error;
        });
        run();
    }

    asio::io_context& context_;
    SendQueue& output_;
    std::size_t max_message_;
    std::string request_;
    beast::flat_buffer message_;
    beast::websocket::stream<MemoryStream, false> stream_;
    bool is_upgraded_ = false;
    bool is_reading_ = false;
    beast::error_code outcome_;
    std::string error_;
};

WebSocket::WebSocket(Engine& engine, SendQueue& output, std::size_t max_message)
    : session_(std::make_unique<Session>(engine.io_->context, output, max_message)) {}

WebSocket::~WebSocket() = default;

WebSocket::Event WebSocket::read(std::string_view& bytes) { return session_->read(bytes); }

void WebSocket::write(std::string_view message) { session_->write(message); }

void WebSocket::close() { session_->close(); }

}  // namespace holdfast::net
