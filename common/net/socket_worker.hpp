#pragma once

#include <memory>
#include <vector>

#include "common/crypto/system_random.hpp"
#include "common/net/acceptor.hpp"
#include "common/net/connections.hpp"
#include "common/net/listening.hpp"
#include "common/net/resolver.hpp"
#include "common/net/udp_socket.hpp"
#include "common/net/worker_context.hpp"
#include "common/net/workers.hpp"

namespace holdfast::net {

/// Puts a worker together, and leads each call of the logic to the socket that it concerns.
class SocketWorker final : public Worker, private Network {
public:
    /// Throws std::exception if the system lacks the means.
    SocketWorker(const Settings& settings, std::size_t index, Log& log, ListeningSockets sockets,
                 std::shared_ptr<const TlsContexts> tls);

    Loop loop() override { return {context_.timers(), random_, context_.log, context_.loop.mailbox()}; }
    Network& network() override { return *this; }
    Dns& dns() override { return resolver_; }
    void deliver_to(NetworkEvents& events) override { context_.events = &events; }
    Duration lag() const override { return context_.loop.lag(); }
    void collect(Metrics& metrics) const override;

    void run();
    // For any thread.
    void stop() { context_.loop.stop(); }
    void use_tls(std::shared_ptr<const TlsContexts> tls);

private:
    void send(const Flow& flow, std::string_view bytes) override;
    bool is_congested(const Flow& flow) const override { return connections_.is_congested(flow.connection); }
    Flow dial(const Destination& destination) override;
    void close(const Flow& flow) override { connections_.close(flow.connection); }
    void reset(const Flow& flow) override { connections_.reset(flow.connection); }
    void stop_accepting() override;

    void send_datagram(const Flow& flow, std::string_view bytes);

    WorkerContext context_;
    crypto::SystemRandom random_;
    Resolver resolver_;
    Connections connections_;
    std::vector<std::unique_ptr<Acceptor>> acceptors_;
    std::vector<std::unique_ptr<UdpSocket>> udp_sockets_;
};

}  // namespace holdfast::net
