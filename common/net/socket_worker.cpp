#include "common/net/socket_worker.hpp"

#include <algorithm>

#include <pthread.h>

#include "common/base/text.hpp"

namespace holdfast::net {

SocketWorker::SocketWorker(const Settings& settings, std::size_t index, Log& log, ListeningSockets sockets,
                           std::shared_ptr<const TlsContexts> tls)
    : context_{.settings = settings, .log = log, .index = index},
      resolver_(context_.loop, settings.dns_servers),
      connections_(context_, std::move(tls)) {
    for (std::size_t i = 0; i < sockets.size(); ++i) {
        const auto listener = static_cast<std::uint8_t>(i);
        if (is_reliable(settings.listeners[i].transport)) {
            acceptors_.push_back(std::make_unique<Acceptor>(context_, connections_, listener, std::move(sockets[i])));
        } else {
            udp_sockets_.push_back(std::make_unique<UdpSocket>(context_, listener, std::move(sockets[i])));
        }
    }
}

void SocketWorker::run() {
    ::pthread_setname_np(::pthread_self(), concat("worker-", std::to_string(context_.index)).c_str());
    if (!context_.settings.avoids_io_uring) context_.loop.ring().try_io_uring();
    context_.loop.run([this] { connections_.end_turn(); });
}

void SocketWorker::use_tls(std::shared_ptr<const TlsContexts> tls) {
    context_.loop.mailbox().post([this, tls = std::move(tls)] { connections_.use_tls(tls); });
}

void SocketWorker::send(const Flow& flow, std::string_view bytes) {
    is_reliable(flow.transport) ? connections_.send(flow.connection, bytes) : send_datagram(flow, bytes);
}

/// The socket is found by address, because a flow from a token may be older than the order of the listeners.
void SocketWorker::send_datagram(const Flow& flow, std::string_view bytes) {
    const auto socket = std::ranges::find_if(udp_sockets_, [&](const auto& each) { return each->carries(flow); });
    if (socket != udp_sockets_.end() && flow.remote.ip.is_unicast() && (*socket)->send(flow, bytes)) return;
    ++context_.statistics.drops[Drop::udp_send_failed];
    context_.timers().defer(
        [this, flow] { context_.events->on_close(flow, CloseReason::unreachable, "no route from our UDP address"); });
}

Flow SocketWorker::dial(const Destination& destination) {
    if (is_reliable(destination.transport)) return connections_.dial(destination);
    Flow flow{.remote = destination.address, .side = destination.side, .listener = destination.listener};
    const auto& listeners = context_.settings.listeners;
    if (destination.listener < listeners.size()) flow.local = listeners[destination.listener].address;
    if (flow.local.ip.is_unspecified()) flow.local.ip = source_toward(flow.remote, {}).value_or(flow.local.ip);
    return flow;
}

void SocketWorker::stop_accepting() {
    for (const auto& acceptor : acceptors_) {
        if (acceptor->side() == Side::outside) acceptor->close();
    }
}

void SocketWorker::collect(Metrics& metrics) const {
    metrics.histogram("event_loop_lag_seconds", "How long input and timers had waited by the end of a turn.",
                      context_.loop.lags());
    metrics.gauge("io_uring_workers", "Workers that read and write through io_uring.",
                  context_.loop.ring().uses_io_uring() ? 1 : 0);
    context_.statistics.collect(metrics);
    connections_.collect(metrics);
    resolver_.collect(metrics);
}

}  // namespace holdfast::net
