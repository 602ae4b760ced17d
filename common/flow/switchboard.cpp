#include "common/flow/switchboard.hpp"

#include "common/base/encoding.hpp"
#include "common/base/text.hpp"
#include "common/flow/message_size.hpp"
#include "common/flow/stun.hpp"
#include "common/transaction/refusal.hpp"

namespace holdfast::flow {
namespace {

using FrameKind = sip::Frame::Kind;

constexpr std::string_view crlf_ping = "\r\n\r\n";
constexpr std::string_view crlf_pong = "\r\n";
/// RFC 3261 §18.1.1 would move a larger request to TCP, but a phone behind NAT cannot be dialled.
constexpr std::size_t safe_datagram_size = 1300;

}  // namespace

Switchboard::Switchboard(Loop loop, Network& network, const Listeners& listeners, const Settings& settings,
                         Receiver& receiver)
    : loop_(loop), network_(network), listeners_(listeners), settings_(settings), receiver_(receiver) {}

Switchboard::Connection& Switchboard::add(const Flow& flow) {
    std::unique_ptr<Connection>& connection = connections_[flow.connection];
    if (!connection) connection = std::make_unique<Connection>();
    connection->flow = flow;
    return *connection;
}

void Switchboard::on_open(const Flow& flow) {
    add(flow).is_open = true;
    receiver_.on_opened(flow);
}

void Switchboard::on_data(const Flow& flow, std::string_view bytes) {
    receiver_.on_heard(flow);
    if (flow.transport == Transport::udp) return read_packet(flow, bytes);
    const auto found = connections_.find(flow.connection);
    if (found == connections_.end()) return;
    if (is_stream(flow.transport)) return read_stream(*found->second, bytes);
    if (!bytes.empty()) found->second->message_timer.reset();
    read_packet(flow, bytes);
}

void Switchboard::on_unfinished(const Flow& flow) {
    receiver_.on_heard(flow);
    if (const auto found = connections_.find(flow.connection); found != connections_.end())
        time_message(*found->second);
}

/// The peer's time starts afresh when we read again.
void Switchboard::on_pause(const Flow& flow, bool is_paused) {
    const auto found = connections_.find(flow.connection);
    if (found == connections_.end()) return;
    found->second->is_paused = is_paused;
    if (Timer* timer = found->second->message_timer.get()) {
        is_paused ? timer->stop() : timer->start(settings_.message_timeout);
    }
    receiver_.on_heard(flow);
}

void Switchboard::on_close(const Flow& flow, CloseReason reason, std::string_view detail) {
    if (flow.connection != 0 && connections_.erase(flow.connection) == 0) return;
    receiver_.on_closed(flow, reason, detail);
}

void Switchboard::read_stream(Connection& connection, std::string_view bytes) {
    const Flow& flow = connection.flow;
    while (!connection.is_closing) {
        const sip::Frame frame = connection.framer.next(bytes, max_message_size(flow));
        if (frame.kind == FrameKind::incomplete) break;
        connection.message_timer.reset();
        if (frame.kind == FrameKind::ping) {
            answer_ping(flow);
        } else if (frame.kind == FrameKind::message) {
            read_message(flow, frame.bytes);
        } else {
            refuse_frame(flow, frame);
        }
    }
    // A core link may be cut in mid-message for as long as its sender or we hold back, which is no fault.
    if (connection.framer.is_mid_message() && flow.side == Side::outside) time_message(connection);
}

void Switchboard::time_message(Connection& connection) {
    if (connection.message_timer) return;
    connection.message_timer = std::make_unique<Timer>(
        loop_.timers, [this, &flow = connection.flow] { close(flow, CloseReason::message_timeout); });
    connection.message_timer->start(settings_.message_timeout);
}

void Switchboard::read_packet(const Flow& flow, std::string_view bytes) {
    const bool is_udp = flow.transport == Transport::udp;
    if (is_udp && is_stun(bytes)) return read_stun(flow, bytes);
    if (!is_udp && bytes == crlf_ping) return answer_ping(flow);  // RFC 7118 §6

    const std::size_t start = bytes.find_first_not_of(std::string_view{"\r\n \0", 4});
    if (start == std::string_view::npos) return;  // filler that keeps a NAT open
    const bool is_too_large = bytes.size() > max_message_size(flow);
    bytes.remove_prefix(start);
    if (is_too_large) return refuse_frame(flow, {FrameKind::too_large, bytes});
    read_message(flow, bytes);
}

void Switchboard::read_stun(const Flow& flow, std::string_view bytes) {
    if (const auto response = answer_stun(bytes, flow.remote)) {
        ++stun_keepalives_;
        network_.send(flow, *response);
    } else if (on_stun_response) {
        on_stun_response(flow, bytes);
    }
}

void Switchboard::answer_ping(const Flow& flow) {
    ++crlf_keepalives_;
    network_.send(flow, crlf_pong);
}

void Switchboard::read_message(Flow flow, std::string_view bytes) {
    std::optional<sip::Message> message = sip::Message::parse(bytes);
    if (!message) {
        if (flow.transport == Transport::udp) return;  // phones send all kinds of filler
        ++malformed_;
        if (flow.side == Side::outside) close(flow, CloseReason::framing_error);
        return;
    }
    if (tap_ != nullptr) tap_->observe(flow, Direction::received, bytes);

    if (message->is_request()) {
        message->note_source(flow.remote);
        const sip::Via& via = message->via();
        if (flow.transport == Transport::udp && listeners_.of(flow).follow_via && !via.params.has("rport")) {
            flow.remote.port = via.port.value_or(default_port(Transport::udp));
        }
    }
    if (const auto& defect = message->defect()) {
        ++malformed_;
        return refuse(*message, flow, sip::Reply{defect->status, defect->reason});
    }
    if (flow.side == Side::outside && message->fields().size() > settings_.max_header_fields) {
        ++oversized_;
        return refuse(*message, flow, sip::Reply{513, "Too Many Header Fields"});
    }
    receiver_.on_message(std::move(*message), flow);
}

void Switchboard::refuse_frame(const Flow& flow, const sip::Frame& frame) {
    const bool is_too_large = frame.kind == FrameKind::too_large;
    ++(is_too_large ? oversized_ : malformed_);
    if (std::optional<sip::Message> message = sip::Message::parse(frame.bytes)) {
        message->note_source(flow.remote);
        refuse(*message, flow, is_too_large ? sip::Reply{513} : sip::Reply{400, "Bad Content-Length"});
    }
    if (flow.connection != 0) close(flow, is_too_large ? CloseReason::message_too_large : CloseReason::framing_error);
}

void Switchboard::refuse(const sip::Message& message, const Flow& flow, const sip::Reply& reply) {
    transaction::log_refusal(loop_.log, Level::info, flow.remote, message, reply);
    // Without a Via nobody can match the response, and over UDP it would only amplify a forged datagram.
    if (!message.is_answerable() || (flow.transport == Transport::udp && !message.has(sip::Header::via))) return;
    send(flow, reply.to(message, to_hex(stable_hash(message.via().text))));  // RFC 3261 §8.2.7: the same tag each time
}

std::size_t Switchboard::max_message_size(const Flow& flow) const {
    return flow::max_message_size(flow.side, settings_);
}

bool Switchboard::admits(const Flow& flow, std::string_view message) {
    const bool is_safe = is_safe_to_send(message, flow, settings_);
    if (!is_safe) ++outgrown_;
    return is_safe;
}

void Switchboard::send(const Flow& flow, std::string_view message) {
    if (flow.side == Side::core && !admits(flow, message)) return;  // it would break the link that all phones share
    if (flow.connection == internal_connection) {
        loop_.timers.defer([this, flow, bytes = std::string{message}] { read_message(flow, bytes); });
    } else if (Switchboard* owner = workers_[flow.worker()]; owner != this) {
        owner->loop_.mailbox.post([owner, flow, bytes = std::string{message}] { owner->send(flow, bytes); });
    } else {
        if (tap_ != nullptr) tap_->observe(flow, Direction::sent, message);
        if (flow.transport == Transport::udp && message.size() > safe_datagram_size) ++large_datagrams_;
        network_.send(flow, message);
    }
}

void Switchboard::send_keepalive(const Flow& flow, std::string_view bytes) {
    if (const auto found = connections_.find(flow.connection); found != connections_.end()) {
        found->second->framer.expect_pong();
    }
    network_.send(flow, bytes);
}

Flow Switchboard::dial(const Destination& destination) {
    const Flow flow = network_.dial(destination);
    if (flow.connection != 0) add(flow);
    return flow;
}

void Switchboard::close(const Flow& flow, CloseReason reason) {
    if (flow.connection != 0) {
        const auto found = connections_.find(flow.connection);
        if (found == connections_.end() || found->second->is_closing) return;
        found->second->is_closing = true;
        // The requests on a silent link go elsewhere, and a FIN would only arrive behind them.
        const bool is_given_up = flow.side == Side::core && reason == CloseReason::keepalive_timeout;
        is_given_up ? network_.reset(flow) : network_.close(flow);
    }
    loop_.timers.defer([this, flow, reason] { on_close(flow, reason, {}); });
}

const Flow* Switchboard::find(ConnectionId connection) const {
    const auto found = connections_.find(connection);
    return found == connections_.end() || found->second->is_closing ? nullptr : &found->second->flow;
}

bool Switchboard::is_usable(const Flow& flow) const {
    return flow.connection == 0 || flow.connection == internal_connection || find(flow.connection) != nullptr;
}

bool Switchboard::is_connecting(const Flow& flow) const {
    const auto found = connections_.find(flow.connection);
    return found != connections_.end() && !found->second->is_open;
}

bool Switchboard::is_paused(const Flow& flow) const {
    const auto found = connections_.find(flow.connection);
    return found != connections_.end() && found->second->is_paused;
}

bool Switchboard::is_congested(const Flow& flow) const {
    return flow.connection != 0 && flow.connection != internal_connection && network_.is_congested(flow);
}

void Switchboard::collect(Metrics& metrics) const {
    metrics.counter("keepalives_total", "Keep-alives answered.", crlf_keepalives_, {{"kind", "crlf"}});
    metrics.counter("keepalives_total", "Keep-alives answered.", stun_keepalives_, {{"kind", "stun"}});
    metrics.counter("malformed_messages_total", "Messages that could not be read.", malformed_);
    metrics.refusals("message_size", oversized_);
    metrics.refusals("forwarded_size", outgrown_);
    metrics.counter("large_datagrams_total", "Messages of over 1300 bytes sent over UDP.", large_datagrams_);
}

}  // namespace holdfast::flow
