#pragma once

#include <memory>
#include <optional>

#include "common/flow/flow_table.hpp"
#include "common/proxy/links.hpp"
#include "common/proxy/plan.hpp"
#include "common/transaction/transactions.hpp"

namespace holdfast::proxy {

/// The stateful proxy of RFC 3261 §16, as a node's policy uses it: each request ends in one of respond, refuse and
/// forward.
class Proxy {
public:
    Proxy(Loop loop, transaction::Transactions& transactions, flow::Switchboard& switchboard, flow::FlowTable& flows,
          const flow::Listeners& listeners, Locator& locator, Links& links, std::uint32_t node_id);

    /// §16.3: the refusal of a request that may not be forwarded.
    std::optional<sip::Reply> validate(const transaction::Request& request) const;

    void respond(const transaction::Request& request, const sip::Reply& reply) {
        transactions_.respond(request, reply);
    }
    /// Responds, and logs who was refused and why.
    void refuse(const transaction::Request& request, const sip::Reply& reply);
    /// The request has proved to come from a sender of at least this standing. False if there is no room even for
    /// those, and it has been refused.
    bool admit(const transaction::Request& request, transaction::Standing standing);
    /// Does nothing for an INVITE that was cancelled while its plan was being made.
    void forward(std::shared_ptr<Plan> plan);

    void collect(Metrics& metrics) const;

private:
    friend class ResponseContext;

    /// §16.6 steps 1 to 9.
    transaction::Outgoing write_branch(Plan& plan, std::size_t target, const Flow& out, unsigned breadth);
    /// Why the request cannot leave on this flow.
    std::optional<Failure> obstacle(const Plan& plan, std::size_t target, const Flow& out) const;
    /// §16.7 steps 3, 8 and 9.
    void relay(Plan& plan, std::size_t target, const Flow& from, const sip::Message& response);
    /// RFC 6026 §7.2: relays whatever 2xx follows a branch's first.
    transaction::OnOutcome further_2xx_relay(Plan& plan, std::size_t target, const Flow& from);

    Loop loop_;
    transaction::Transactions& transactions_;
    flow::Switchboard& switchboard_;
    flow::FlowTable& flows_;
    const flow::Listeners& listeners_;
    Locator& locator_;
    Links& links_;
    std::uint32_t node_id_;
    Counters<Failure> failovers_;
    std::uint64_t congested_ = 0;
};

}  // namespace holdfast::proxy
