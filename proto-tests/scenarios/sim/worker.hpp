#pragma once

#include <map>
#include <memory>

#include "common/proxy/node.hpp"
#include "proto-tests/scenarios/sim/world.hpp"
#include "registrar/location/store.hpp"

namespace holdfast::test::sim {

/// One thread of a node: its loop, its sockets and its resolver, with the real logic on top.
class Worker final : private Network, private Dns, private NetworkEvents {
public:
    Worker(World& world, std::vector<std::string>& log, std::size_t index, const std::vector<Listener>& listeners);
    ~Worker() override;

    proxy::Environment environment(std::uint32_t boot_id) { return {loop.services(), *this, *this, index_, boot_id}; }

    /// A flow that has reached the listener. Over UDP there is no `end`.
    Holder accept(std::uint8_t listener, const Address& remote, std::unique_ptr<End> end);
    /// Leaves the peers of its connections in the dark.
    void forget_connections();
    std::size_t connections() const { return ends_.size(); }

    EventLoop loop;
    std::unique_ptr<location::Store> store;  ///< a registrar's
    std::unique_ptr<proxy::Node> logic;

private:
    void send(const Flow& flow, std::string_view bytes) override;
    bool is_congested(const Flow& flow) const override;
    Flow dial(const Destination& destination) override;
    void close(const Flow& flow) override { ends_.erase(flow.connection); }
    void reset(const Flow& flow) override;
    void stop_accepting() override;

    void ask(DnsQuestion question, const std::string& name, std::function<void(const DnsAnswer&)> done) override;

    void on_open(const Flow& flow) override { logic->events().on_open(flow); }
    void on_data(const Flow& flow, std::string_view bytes) override { logic->events().on_data(flow, bytes); }
    void on_close(const Flow& flow, CloseReason reason, std::string_view detail) override;

    World& world_;
    std::size_t index_;
    std::vector<Listener> listeners_;
    std::map<ConnectionId, std::unique_ptr<End>> ends_;
    std::uint64_t last_serial_ = 0;
    std::shared_ptr<EventLoop*> mailbox_ = std::make_shared<EventLoop*>(&loop);
};

}  // namespace holdfast::test::sim
