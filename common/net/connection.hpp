#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/network.hpp"
#include "common/base/timers.hpp"
#include "common/net/handshake_gate.hpp"
#include "common/net/intake.hpp"
#include "common/net/openings.hpp"
#include "common/net/reactor.hpp"
#include "common/net/send_queue.hpp"
#include "common/net/socket.hpp"
#include "common/net/tls_contexts.hpp"
#include "common/net/tls_session.hpp"
#include "common/net/websocket.hpp"
#include "common/net/worker_context.hpp"

namespace holdfast::net {

class Connection;

/// What one worker's connections share.
struct ConnectionContext {
    /// One read in a turn. A core link carries the traffic of many flows, so it gets more.
    static constexpr std::size_t core_read = Intake::max_read;
    static constexpr std::size_t public_read = std::size_t{16} * 1024;
    using Decrypted = std::array<char, core_read + TlsSession::max_record>;

    const Limits& limits() const { return worker.settings.limits; }
    Openings& openings(Side side) { return openings_by_side[static_cast<std::size_t>(side)]; }

    WorkerContext& worker;
    HandshakeGate gate;
    std::shared_ptr<const TlsContexts> tls;
    WebSocket::Engine websockets;
    std::unique_ptr<Decrypted> decrypted = std::make_unique_for_overwrite<Decrypted>();
    std::size_t public_read_now = public_read;
    std::array<Openings, 2> openings_by_side{Openings{limits().max_opening}, Openings{limits().max_opening}};
    std::vector<Connection*> written;  ///< to flush at the end of the turn
    std::vector<ConnectionId> ended;   ///< to destroy after that
};

/// A TCP connection and the layers on it. It goes through those of these states that its transport needs:
///
///   connecting     dialled, until the peer answers
///   proxy_header   accepted from a load balancer, until its header is whole
///   client_hello   accepted TLS, until the first record is whole: a peer that trickles holds no place at the gate
///   at_gate        public TLS, until the HandshakeGate lets it in
///   tls_handshake
///   upgrade        until the WebSocket request is answered
///   open
///   closing        the last bytes and our FIN go out; input is discarded, since closing over it would be a reset
///   ended
///
/// connection_opening.cpp has the states before `open`.
class Connection final : private Watcher, private Intake::Reader {
public:
    Connection(ConnectionContext& context, Descriptor socket, const Flow& flow);
    ~Connection() override;

    void start_accepted();
    /// `error` is that of a connect() which failed at once, or 0.
    void start_dialled(std::string tls_name, int error);
    /// The gate has let it in.
    void begin_handshake();

    const Flow& flow() const { return flow_; }
    bool takes_bytes() const { return state_ < State::closing && !is_dismissed_ && error_ == 0; }
    std::size_t unsent() const { return wire_.size() + (tls_ ? tls_->unencrypted_size() : 0); }
    /// Its unsent bytes are past `times` the limit of its side.
    bool is_past_limit(std::size_t times = 1) const;

    /// None of these leads to an event before it returns.
    void send(std::string_view message);
    /// A flush has three steps, so that the writes of many connections can be made together.
    std::optional<Transfer> next_write();
    void on_written(const Transfer& write);
    void end_flush();
    void close();
    void reset();
    /// While it is held, it is not read.
    void set_held(bool is_held);

private:
    enum class State : std::uint8_t {
        connecting,
        proxy_header,
        client_hello,
        at_gate,
        tls_handshake,
        upgrade,
        open,
        closing,
        ended,
    };

    // Opening.
    void finish_connecting();
    void take_proxy_header(std::string_view bytes);
    void begin_tls_or_skip();
    void take_client_hello(std::string_view bytes);
    void finish_handshake();
    void begin_upgrade_or_open();
    void open();
    void on_opening_timeout();
    void stop_counting_as_opening();

    // Input.
    void on_readable() override;
    void on_read(std::string_view bytes, int error) override;
    bool may_read() const;
    bool is_given_up();
    void read_on();
    void on_end_of_input();
    void take(std::string_view bytes);
    void take_tls(std::string_view bytes);
    void take_text(std::string_view text);
    void take_websocket(std::string_view text);

    // Output.
    SendQueue& text_queue() { return tls_ ? tls_->unencrypted() : wire_; }
    void flush_later();
    void write_now();
    void on_writable() override;
    void watch_progress(bool has_progressed);
    void check_progress();

    // Ending.
    void on_timer();
    void fail_later(int error);
    void fail_with(int error);
    void fail(CloseReason reason, std::string_view detail);
    void fail_gracefully(CloseReason reason, std::string_view detail);
    void report(State last, CloseReason reason, std::string_view detail);
    void begin_closing();
    void end();

    Source source() const { return source_of(flow_.remote.ip); }
    Instant now() const { return context_.worker.timers().now(); }

    ConnectionContext& context_;
    Descriptor socket_;
    int error_ = 0;  ///< met inside a call from the logic, and so left for the timer to report
    Flow flow_;
    Timer timer_;
    SendQueue wire_;
    std::unique_ptr<TlsSession> tls_;
    std::unique_ptr<WebSocket> websocket_;
    std::string early_input_;  ///< an unfinished PROXY header, or what waits for the gate
    Duration opening_time_left_{};
    Instant read_at_;        ///< kept only for an accepted core link
    Instant since_;          ///< when the opening's clock last started, or when the peer last took bytes
    int kernel_unsent_ = 0;  ///< at that time
    State state_ = State::connecting;
    bool is_counted_opening_ = false;
    bool is_counted_for_source_ = false;
    bool is_written_ = false;
    bool is_held_ = false;
    bool is_dismissed_ = false;  ///< the logic has closed it, and hears no more
    bool has_input_ended_ = false;
};

}  // namespace holdfast::net
