#include "common/proxy/node.hpp"

#include "common/flow/first_hop.hpp"
#include "common/proxy/claim_param.hpp"
#include "common/proxy/route_set.hpp"
#include "common/proxy/validation.hpp"

namespace holdfast::proxy {
namespace {

/// --relay-allow may cover the core network, and a registrar does not know every core listener in it. So a request
/// that one of our nodes sent out on its public side is not let back in as trusted.
bool has_strayed_into_core(const transaction::Request& request) {
    const auto branch = transaction::Branch::parse(request.message.via().branch);
    return request.is_from_core() && branch && branch->side == Side::outside;
}

}  // namespace

Node::Node(const Environment& environment, NodeSettings settings, const crypto::KeyRing& keys)
    : loop_(environment.loop),
      settings_(std::move(settings)),
      listeners_(settings_.listeners),
      switchboard_(loop_, environment.network, listeners_, settings_.flow, *this),
      transactions_(loop_, switchboard_, environment.worker, settings_.transaction),
      flows_(loop_, settings_.flow, listeners_, switchboard_, transactions_, {keys, environment.boot_id},
             [this](std::string_view aor, std::string_view token, CloseReason reason) {
                 on_binding_lost(aor, token, reason);
             }),
      locator_(loop_, environment.dns, listeners_.has_udp()),
      links_(switchboard_, listeners_, settings_.links),
      proxy_(loop_, transactions_, switchboard_, flows_, listeners_, locator_, links_, environment.boot_id),
      network_(environment.network) {}

void Node::join(std::vector<Node*> workers) {
    std::vector<flow::Switchboard*> switchboards;
    switchboards.reserve(workers.size());
    for (Node* worker : workers) switchboards.push_back(&worker->switchboard_);
    switchboard_.join(std::move(switchboards));
    flows_.share_census_with(workers.front()->flows_);
    workers_ = std::move(workers);
}

void Node::on_opened(const Flow& flow) {
    if (flow.side == Side::outside) flows_.on_opened(flow);
    if (flow.dialled) on_link_opened(flow);
}

void Node::on_heard(const Flow& flow) {
    if (flow.side == Side::outside) flows_.on_heard(flow);
    if (flow.dialled) on_link_heard(flow);
}

void Node::on_closed(const Flow& flow, CloseReason reason, std::string_view detail) {
    for (Node* worker : workers_) {  // any of them may have transactions on a core flow
        if (worker == this || flow.side == Side::outside) continue;
        worker->mailbox().post([worker, flow, reason] { worker->forget_flow(flow, reason, {}); });
    }
    forget_flow(flow, reason, detail);
}

/// The transactions come last, so that those which move on find the flow gone.
void Node::forget_flow(const Flow& flow, CloseReason reason, std::string_view detail) {
    flows_.on_closed(flow, reason, detail);
    links_.on_closed(flow);
    if (flow.dialled || flow.transport == Transport::udp) {
        on_link_closed(flow, detail.empty() ? to_string(reason) : detail);
    }
    transactions_.on_flow_closed(flow);
}

void Node::on_message(sip::Message message, const Flow& flow) {
    if (message.is_request()) {
        if (auto loose = undo_strict_routing(message, flow, listeners_)) message = std::move(*loose);
    }
    Node& owner = owner_of(message, flow);
    if (&owner == this) return handle(std::move(message), flow);
    owner.mailbox().post([&owner, flow, moved = std::make_shared<sip::Message>(std::move(message))] {
        owner.handle(std::move(*moved), flow);
    });
}

/// A public flow and its transactions belong to one worker. What the core side sends names that worker: a request in
/// its token, and a response in its branch.
Node& Node::owner_of(const sip::Message& message, const Flow& flow) {
    if (flow.side == Side::outside || workers_.size() == 1) return *this;
    std::size_t worker = workers_.size();
    if (message.is_request()) {
        const sip::Values routes = message.values(sip::Header::route);
        const auto top = routes.empty() ? std::nullopt : sip::top_uri(routes.front());
        const auto token = top ? flow::flow_token_in(*top) : std::nullopt;
        if (token) worker = Flow{.connection = token->claimed_connection()}.worker();
    } else if (const auto branch = transaction::Branch::parse(message.via().branch)) {
        worker = branch->worker();
    }
    return worker < workers_.size() ? *workers_[worker] : *this;
}

void Node::handle(sip::Message message, const Flow& flow) {
    if (!message.is_request()) return transactions_.receive_response(std::move(message), flow);

    const flow::FlowState* state = flow.side == Side::outside ? flows_.find(flow) : nullptr;
    const transaction::Claim claim = first_claim(message, flow, state);
    const transaction::RequestPtr request = transactions_.receive_request(std::move(message), flow, claim);
    if (!request) return;
    if (state != nullptr && state->is_over_limit) {
        proxy_.refuse(*request, transaction::come_back_later(loop_.random, "Too Many Connections"));
        return switchboard_.close(flow, CloseReason::over_limit);
    }
    if (const auto refusal = turn_away(*request, state)) return proxy_.refuse(*request, *refusal);
    route(request);
}

/// A dialog does not make a flow a user's, since anybody can make a phone ring. A REGISTER or a To tag proves nothing
/// either, but if it is false a registrar refuses it at once, so it holds a peer's place for only a moment.
transaction::Claim Node::first_claim(const sip::Message& request, const Flow& flow,
                                     const flow::FlowState* state) const {
    using transaction::Standing;
    if (flow.side == Side::core) {
        if (const auto claim = claim_in(request.via())) return *claim;
        return {request.count(sip::Header::via) == 1 ? Standing::user : standing_of_relayed()};
    }
    if (state != nullptr && !state->registrations.empty()) return {Standing::user};
    const bool is_peer = request.method() == sip::Method::registration || !request.to_tag().empty();
    return transactions_.claim_for(is_peer ? Standing::peer : Standing::stranger, flow.remote.ip);
}

std::optional<sip::Reply> Node::turn_away(const transaction::Request& request, const flow::FlowState* state) {
    if (has_strayed_into_core(request)) return sip::Reply{403, "Not A Core Request"};
    // A drain stops the listeners for connections, but UDP has only the one socket.
    const bool is_new_flow = !request.is_from_core() && (state == nullptr || !state->is_in_use());
    if (is_draining() && is_new_flow && !is_reliable(request.source.transport) && !request.is_in_dialog()) {
        return transaction::come_back_later(loop_.random, "Draining");
    }
    return flow::refuse_clear_sips(request);
}

sip::Reply Node::answer_ping(const transaction::Request& request) const {
    if (auto refusal = check_extensions(request.message, sip::Header::require)) return *refusal;
    if (is_draining() && request.is_from_core()) return sip::Reply{503, "Draining"};
    return sip::Reply{200}.add(sip::Header::supported, "path, outbound");
}

void Node::drain(std::function<void()> done) {
    if (is_draining()) return;
    network_.stop_accepting();
    drain_ = std::make_unique<flow::Drain>(
        loop_.timers, flows_, transactions_, settings_.drain_time, [this] { return !has_unfinished_work(); },
        std::move(done));
}

void Node::collect(Metrics& metrics) const {
    switchboard_.collect(metrics);
    transactions_.collect(metrics);
    flows_.collect(metrics);
    locator_.collect(metrics);
    links_.collect(metrics);
    proxy_.collect(metrics);
}

}  // namespace holdfast::proxy
