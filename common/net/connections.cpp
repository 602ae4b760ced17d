#include "common/net/connections.hpp"

#include <algorithm>
#include <cerrno>

#include "common/net/listening.hpp"

namespace holdfast::net {
namespace {

// In multiples of a connection's limit of unsent bytes.
constexpr std::size_t public_bound = 4;
constexpr std::size_t core_takes_no_datagrams = 2;
constexpr std::size_t core_holds_everybody = 3;
constexpr std::size_t core_congestion = 4;
constexpr std::size_t core_bound = 16;

/// What a connection may add to full links before it is held. A phone's few messages must not cost it its pongs.
constexpr std::size_t share_of_full_link = std::size_t{16} * 1024;

/// A sender is held only after its read, so while a link is full, reads are about one message long.
constexpr std::size_t read_while_link_is_full = 2048;

/// Peers know us by our listener's address, but a loopback address reaches only its like.
bool can_dial_from(const Ip& local, const Ip& remote) {
    return !local.is_unspecified() && local.is_v6() == remote.is_v6() && local.is_loopback() == remote.is_loopback();
}

/// Returns the error, or 0.
int start_connecting(const Descriptor& socket, const Destination& destination, const Settings& settings) {
    if (!socket) return errno;
    if (!is_stream(destination.transport)) return EPROTONOSUPPORT;
    if (!destination.address.ip.is_unicast()) return ENETUNREACH;  // the kernel would take 0.0.0.0 for this host
    set_connection_options(socket, destination.side, true, settings.limits);
    if (destination.listener < settings.listeners.size()) {
        const Ip& local = settings.listeners[destination.listener].address.ip;
        // The port is left to connect(), which can use one port toward many peers.
        if (can_dial_from(local, destination.address.ip) && set_option(socket, SOL_IP, IP_BIND_ADDRESS_NO_PORT, 1)) {
            bind_to(socket, {local, 0});
        }
    }
    return connect_to(socket, destination.address) ? 0 : errno;
}

}  // namespace

Connections::Connections(WorkerContext& worker, std::shared_ptr<const TlsContexts> tls)
    : context_{.worker = worker,
               .gate = {worker.settings.limits.max_handshakes, worker.settings.limits.handshake_timeout / 4},
               .tls = std::move(tls)},
      gate_timer_(worker.timers(), [] {}) {
    worker.loop.intake().limit_to(context_.limits().max_unsent_core / 8);
}

Connection& Connections::add(Descriptor socket, Flow flow) {
    flow.connection = connection_id(context_.worker.index, ++last_serial_);
    auto connection = std::make_unique<Connection>(context_, std::move(socket), flow);
    return *connections_.emplace(flow.connection, std::move(connection)).first->second;
}

Connection* Connections::find(ConnectionId id) const {
    const auto found = connections_.find(id);
    return found != connections_.end() ? found->second.get() : nullptr;
}

void Connections::adopt(Descriptor socket, Flow flow) {
    if (context_.openings(flow.side).is_full()) {
        return context_.worker.refuse(Refusal::opening, flow.remote);
    }
    add(std::move(socket), flow).start_accepted();
}

Flow Connections::dial(const Destination& destination) {
    Descriptor socket = open_socket(destination.address.ip, SOCK_STREAM);
    const int error = start_connecting(socket, destination, context_.worker.settings);
    const Flow flow{.local = local_address_of(socket),
                    .remote = destination.address,
                    .transport = destination.transport,
                    .side = destination.side,
                    .listener = destination.listener,
                    .dialled = true};
    Connection& connection = add(std::move(socket), flow);
    connection.start_dialled(destination.tls_name, error);
    return connection.flow();
}

void Connections::send(ConnectionId id, std::string_view message) {
    Connection* connection = find(id);
    if (connection == nullptr || !connection->takes_bytes()) return;
    const bool is_link = connection->flow().side == Side::core;
    Counters<Drop>& drops = context_.worker.statistics.drops;
    // Only whole messages are dropped, so the stream stays in step.
    if (connection->is_past_limit(is_link ? core_bound : public_bound)) {
        ++drops[Drop::queue_full];
    } else if (is_link && sender_is_public_datagram() && connection->is_past_limit(core_takes_no_datagrams)) {
        ++drops[Drop::core_link_full];
    } else {
        connection->send(message);
    }
    if (is_link && connection->is_past_limit()) charge_sender(*connection, message.size());
}

/// A full link slows connections down before it is congested. A datagram's sender cannot be slowed, and is told
/// sooner.
bool Connections::is_congested(ConnectionId id) const {
    const Connection* connection = find(id);
    if (connection == nullptr) return false;
    if (connection->flow().side == Side::outside) return connection->is_past_limit();
    return connection->is_past_limit(sender_is_public_datagram() ? core_takes_no_datagrams : core_congestion);
}

void Connections::close(ConnectionId id) {
    if (Connection* connection = find(id)) connection->close();
}

void Connections::reset(ConnectionId id) {
    if (Connection* connection = find(id)) connection->reset();
}

void Connections::end_turn() {
    flush();
    admit_handshakes();
    release_senders();
    for (const ConnectionId id : context_.ended) {
        connections_.erase(id);
        held_.erase(id);
        added_to_full_links_.erase(id);
    }
    context_.ended.clear();
}

void Connections::flush() {
    writers_.clear();
    writes_.clear();
    for (Connection* connection : context_.written) {
        if (const auto write = connection->next_write()) {
            writers_.push_back(connection);
            writes_.push_back(*write);
        }
    }
    context_.worker.loop.ring().make(Ring::Direction::write, writes_);
    for (std::size_t i = 0; i < writes_.size(); ++i) writers_[i]->on_written(writes_[i]);
    for (Connection* connection : context_.written) connection->end_flush();
    context_.written.clear();
}

void Connections::admit_handshakes() {
    const Instant now = context_.worker.timers().now();
    for (std::size_t begun = 0; begun < context_.limits().handshakes_per_turn; ++begun) {
        const auto admitted = context_.gate.admit(now);
        if (!admitted) break;
        find(*admitted)->begin_handshake();
        flush();
    }
    const auto next = context_.gate.next_admission(now);
    next ? gate_timer_.start_at(*next) : gate_timer_.stop();
}

bool Connections::sender_is_public_datagram() const {
    const Flow* sender = context_.worker.sender;
    return sender != nullptr && sender->side == Side::outside && !is_reliable(sender->transport);
}

void Connections::charge_sender(const Connection& link, std::size_t bytes) {
    const Flow* sender = context_.worker.sender;
    if (sender == nullptr || sender->side == Side::core || !is_reliable(sender->transport)) return;
    const ConnectionId link_id = link.flow().connection;
    if (std::ranges::find(full_links_, link_id) == full_links_.end()) full_links_.push_back(link_id);
    context_.public_read_now = read_while_link_is_full;

    const bool is_within_share = (added_to_full_links_[sender->connection] += bytes) <= share_of_full_link;
    if (is_within_share && !link.is_past_limit(core_holds_everybody)) return;
    if (!held_.emplace(sender->connection, link_id).second) return;
    ++holds_;
    set_held(sender->connection, true);
}

void Connections::set_held(ConnectionId id, bool is_held) {
    find(id)->set_held(is_held);
    context_.worker.timers().defer([this, id, is_held] {
        const Connection* connection = find(id);
        if (connection == nullptr || !connection->takes_bytes()) return;
        context_.worker.events->on_pause(connection->flow(), is_held);
    });
}

void Connections::release_senders() {
    const auto has_room = [this](ConnectionId id) {
        const Connection* link = find(id);
        return link == nullptr || !link->takes_bytes() || link->unsent() <= context_.limits().max_unsent_core / 2;
    };
    if (std::erase_if(full_links_, has_room) == 0) return;
    erase_if(held_, [&](const auto& hold) {
        if (!has_room(hold.second)) return false;
        set_held(hold.first, false);
        return true;
    });
    if (!full_links_.empty()) return;
    context_.public_read_now = ConnectionContext::public_read;
    added_to_full_links_.clear();
}

void Connections::collect(Metrics& metrics) const {
    metrics.gauge("connections", "Connections of both sides, with those that open or close.", connections_.size());
    metrics.gauge("connections_paused", "Public connections that wait for a full core link.", held_.size());
    metrics.counter("connection_pauses_total", "Times that a full core link paused a public connection.", holds_);
    metrics.gauge("tls_handshakes_in_progress", "Public TLS handshakes in progress.", context_.gate.in_progress());
    metrics.gauge("tls_handshakes_waiting", "Public TLS handshakes that wait to begin.", context_.gate.waiting());
}

}  // namespace holdfast::net
