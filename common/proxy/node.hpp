#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "common/base/dns.hpp"
#include "common/flow/drain.hpp"
#include "common/flow/flow_table.hpp"
#include "common/proxy/proxy.hpp"

namespace holdfast::proxy {

/// What both programs can be told.
struct NodeSettings {
    std::vector<Listener> listeners;  ///< in the order that Flow::listener counts them
    flow::Settings flow;
    transaction::Settings transaction;
    LinkSettings links;
    Duration drain_time = 30s;
    Duration failover_time = 2s;  ///< of silence on one flow, before a request moves to the device's next
};

/// What one worker of a node gets from outside.
struct Environment {
    Loop loop;
    Network& network;
    Dns& dns;
    std::size_t worker = 0;
    std::uint32_t boot_id = 0;  ///< random for each start, and the same on all workers
};

/// One worker of an edge or a registrar: the layers that both share, wired together, with the policy left open. All
/// of it belongs to the worker's loop; other threads go through mailbox().
///
///     Network ─▶ Switchboard ─▶ Node (steers to the worker) ─▶ Transactions ─▶ route() ─▶ Proxy ─▶ Switchboard
class Node : private flow::Switchboard::Receiver {
public:
    Node(const Environment& environment, NodeSettings settings, const crypto::KeyRing& keys);

    NetworkEvents& events() { return switchboard_; }
    Mailbox& mailbox() const { return loop_.mailbox; }
    Instant now() const { return loop_.timers.now(); }

    flow::FlowTable& flows() { return flows_; }
    const transaction::Transactions& transactions() const { return transactions_; }
    void set_tap(flow::Tap* tap) { switchboard_.set_tap(tap); }
    virtual void set_keys(const crypto::KeyRing& keys) { flows_.set_keys(keys); }

    /// Takes no new flows and closes the others over the drain time. `done` is called on this loop.
    virtual void drain(std::function<void()> done);
    bool is_draining() const { return drain_ != nullptr; }
    virtual bool is_ready() const = 0;
    virtual void collect(Metrics& metrics) const;

protected:
    /// Introduces the workers of one node to each other, by number, before any of them runs.
    void join(std::vector<Node*> workers);

    /// A new request, or the ACK of a 2xx.
    virtual void route(const transaction::RequestPtr& request) = 0;
    virtual void on_binding_lost(std::string_view aor, std::string_view token, CloseReason reason) = 0;
    /// Of a request that a core peer passes on without saying whose it is.
    virtual transaction::Standing standing_of_relayed() const = 0;
    /// Events of the flows that this node dialled.
    virtual void on_link_opened(const Flow& /*flow*/) {}
    virtual void on_link_heard(const Flow& /*flow*/) {}
    /// Also an ICMP error on any UDP flow, since the network cannot tell who began that.
    virtual void on_link_closed(const Flow& /*flow*/, std::string_view /*why*/) {}
    /// Whether a drain has to wait for work other than flows and transactions.
    virtual bool has_unfinished_work() const { return false; }
    /// The answer to a keep-alive or a health check.
    virtual sip::Reply answer_ping(const transaction::Request& request) const;

    // Both programs build their policy from these.
    Loop loop_;
    NodeSettings settings_;
    flow::Listeners listeners_;
    flow::Switchboard switchboard_;
    transaction::Transactions transactions_;
    flow::FlowTable flows_;
    Locator locator_;
    Links links_;
    Proxy proxy_;

private:
    void on_opened(const Flow& flow) override;
    void on_heard(const Flow& flow) override;
    void on_message(sip::Message message, const Flow& flow) override;
    void on_closed(const Flow& flow, CloseReason reason, std::string_view detail) override;

    Node& owner_of(const sip::Message& message, const Flow& flow);
    void handle(sip::Message message, const Flow& flow);
    transaction::Claim first_claim(const sip::Message& request, const Flow& flow, const flow::FlowState* state) const;
    std::optional<sip::Reply> turn_away(const transaction::Request& request, const flow::FlowState* state);
    void forget_flow(const Flow& flow, CloseReason reason, std::string_view detail);

    Network& network_;
    std::vector<Node*> workers_{this};
    std::unique_ptr<flow::Drain> drain_;
};

}  // namespace holdfast::proxy
