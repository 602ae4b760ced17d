#include "edge/edge.hpp"

#include "common/flow/first_hop.hpp"
#include "common/flow/registration_watch.hpp"
#include "common/proxy/flow_delivery.hpp"

namespace holdfast::edge {
namespace {

using sip::Header;

/// `OPTIONS sip:ping@EDGE:PORT`. No user lives at an edge, unless its address is also the sender's domain.
bool pings_our_address(const transaction::Request& request, const flow::Listeners& listeners) {
    const sip::Uri& uri = request.message.request_uri();
    return request.message.method() == sip::Method::options && !request.is_in_dialog() && uri.port &&
           !sip::same_host(uri.host, request.message.from().uri.host) &&
           listeners.named_by(uri, request.source) != nullptr;
}

}  // namespace

/// RFC 5626 §5.1 and §5.3.2: a phone's request on its way to a registrar.
class Edge::ToRegistrar final : public proxy::Plan {
public:
    ToRegistrar(Edge& edge, transaction::RequestPtr outgoing, Applicant applicant, Admission::Ticket ticket)
        : Plan(std::move(outgoing)), edge_(edge), applicant_(applicant), ticket_(std::move(ticket)) {
        const sip::Message& message = request->message;
        edit.remove(Header::p_asserted_identity);
        if (is_register() || flow::needs_record_route(*request)) token_ = edge_.flows_.token_for(request->source);
        if (!is_register()) return;
        // Only a proxy has a Path to give. Strict registrars take ours only if the phone seems to know Path.
        if (request->has_one_via()) edit.remove(Header::path);
        if (!message.lists(Header::supported, "path")) edit.append(Header::supported, "path");
    }

    void prepare(std::size_t /*target*/, const Flow& out, sip::Edit& request_edit) override {
        if (is_register()) {
            request_edit.push(Header::path, flow::path_for(*request, token_, out, edge_.listeners_));
        } else if (!token_.empty()) {
            flow::record_route(request_edit, *request, out, token_, edge_.listeners_);
        }
    }

    std::optional<proxy::Failure> classify(std::size_t /*target*/, const sip::Message& response) override {
        if (response.status() != 503) return std::nullopt;
        retry_after_ = response.field(Header::retry_after).value_or("");
        was_turned_down_ = true;
        return proxy::Failure::unavailable;
    }

    void relay(std::size_t /*target*/, const Flow& /*from*/, const sip::Message& response,
               sip::Edit& response_edit) override {
        if (!is_register()) return;
        flow::watch_registration(*request, token_, response, edge_.flows_, response_edit);
        if (response.status() < 300) edge_.on_registered(*request, token_);
        // A wrong answer draws a challenge too, which must not earn the better place again.
        if (sip::is_challenge(response.status()) && applicant_ == Applicant::newcomer)
            edge_.challenged_.add(request->source);
    }

    std::optional<sip::Reply> give_up(proxy::Failure last) override {
        if (last == proxy::Failure::timeout) return sip::Reply{408};
        if (!retry_after_.empty()) return sip::Reply{503}.add(Header::retry_after, retry_after_);
        if (was_turned_down_ || !edge_.is_surviving()) return transaction::come_back_later(edge_.loop_.random, {});
        edge_.route_from_phone(request);  // the last registrar went while it had the request
        return std::nullopt;
    }

private:
    bool is_register() const { return request->message.method() == sip::Method::registration; }

    Edge& edge_;
    Applicant applicant_;
    Admission::Ticket ticket_;
    std::string token_;
    std::string retry_after_;
    bool was_turned_down_ = false;
};

Edge::Edge(const proxy::Environment& environment, Settings settings, const crypto::KeyRing& keys)
    : Node(environment, settings.node, keys),
      edge_settings_(std::move(settings)),
      admission_(edge_settings_.admission),
      pool_(loop_, edge_settings_, switchboard_, transactions_, listeners_, locator_, links_),
      reporter_(loop_.timers, transactions_, listeners_, pool_, edge_settings_.max_close_notices),
      survival_(loop_, edge_settings_, proxy_, flows_, listeners_, reporter_) {}

void Edge::join(std::span<Edge* const> workers) {
    std::vector<Survival*> survivals;
    for (Edge* worker : workers) survivals.push_back(&worker->survival_);
    for (Edge* worker : workers) {
        worker->Node::join({workers.begin(), workers.end()});
        worker->survival_.join(survivals);
        if (worker != workers.front()) worker->pool_.stop_logging();
        worker->admission_.share_with(workers.front()->admission_);
    }
}

/// RFC 5626 §5.3 tells the two apart by the source address. The side does it better: a phone that has reconnected
/// during a call can still hang up.
void Edge::route(const transaction::RequestPtr& request) {
    if (request->is_from_core()) return route_from_core(request);
    route_from_phone(request);
}

void Edge::route_from_core(const transaction::RequestPtr& request) {
    const auto token = proxy::RouteSet{*request}.top_flow_token();
    if (!token && flow::is_server_ping(*request, listeners_)) return proxy_.respond(*request, answer_ping(*request));
    if (!token) return proxy_.refuse(*request, sip::Reply{403, "No Flow Token"});

    // No registrar has checked a dialog between two of our own flows.
    if (request->source.connection == flow::internal_connection && request->is_in_dialog()) {
        const auto flow = flows_.resolve(*token);
        const flow::FlowState* callee = flow ? flows_.find(*flow) : nullptr;
        if (flow && (callee == nullptr || !callee->dialogs.contains(request->message))) {
            return proxy_.refuse(*request, sip::Reply{403, "Not In This Dialog"});
        }
    }
    proxy::deliver_to_flow(request, *token, proxy_, flows_, listeners_);
}

void Edge::route_from_phone(const transaction::RequestPtr& request) {
    if (flow::is_server_ping(*request, listeners_) || pings_our_address(*request, listeners_)) {
        return proxy_.respond(*request, answer_ping(*request));
    }
    if (const auto refusal = proxy_.validate(*request)) return proxy_.refuse(*request, *refusal);

    proxy::RouteSet routes{*request};
    if (!pop_own_routes(*request, routes)) return proxy_.refuse(*request, sip::Reply{403, "Bad Flow Token"});
    if (survival_.is_in_local_dialog(*request, routes)) return survival_.forward_in_dialog(request, routes);
    if (is_surviving()) return survival_.serve(request, routes);

    const Applicant applicant = applicant_of(*request);
    std::optional<Admission::Ticket> ticket = admit(*request, applicant);
    if (!ticket) return proxy_.refuse(*request, transaction::come_back_later(loop_.random, "Too Many Registrations"));

    auto plan = std::make_shared<ToRegistrar>(*this, request, applicant, std::move(*ticket));
    routes.apply(plan->edit);
    for (const Flow& link : pool_.choose(request->source, routes.top())) plan->targets.push_back({.next = link});
    proxy_.forward(std::move(plan));
}

Applicant Edge::applicant_of(const transaction::Request& request) const {
    if (request.is_from_user()) return Applicant::registered;
    const bool has_credentials =
        request.message.has(Header::authorization) || request.message.has(Header::proxy_authorization);
    return has_credentials && challenged_.contains(request.source) ? Applicant::challenged : Applicant::newcomer;
}

std::optional<Admission::Ticket> Edge::admit(const transaction::Request& request, Applicant applicant) {
    if (request.message.method() != sip::Method::registration) return Admission::Ticket{};
    auto ticket = admission_.admit(request.source.remote.ip, applicant, transactions_.unfinished_from(request.source));
    if (ticket && applicant == Applicant::challenged) challenged_.remove(request.source);
    return ticket;
}

/// A phone may preload a Route that names us by any DNS name. In a dialog, its own entries are those of the flow that
/// it had when the dialog began, which may have been at another edge.
bool Edge::pop_own_routes(const transaction::Request& request, proxy::RouteSet& routes) {
    if (routes.top() == nullptr) return true;
    const bool is_preloaded =
        routes.top()->user.empty() && listeners_.named_by(*routes.top(), request.source) != nullptr;
    std::optional<flow::Token> token = routes.top_flow_token();
    if (!token && (is_preloaded || !request.is_in_dialog())) {
        routes.pop();
        token = routes.top_flow_token();
    }
    if (!token) return true;
    const auto flow = flows_.resolve(*token);
    routes.pop_pair();
    return flow || flow.error() != flow::TokenFault::forged;
}

void Edge::on_registered(const transaction::Request& request, std::string_view token) {
    const std::string aor = flow::registered_aor(request.message);
    const flow::FlowState* state = flows_.find(request.source);
    if (state != nullptr && state->registrations.contains(aor)) reporter_.withdraw(aor, token);
    survival_.forget_removed(request, aor);
}

void Edge::on_binding_lost(std::string_view aor, std::string_view token, CloseReason reason) {
    reporter_.report(aor, token, to_string(reason));
}

void Edge::collect(Metrics& metrics) const {
    Node::collect(metrics);
    admission_.collect(metrics);
    reporter_.collect(metrics);
    survival_.collect(metrics);
    metrics.gauge("workers", "Event loops.", 1);
    for (const RegistrarStatus& registrar : registrars()) {
        metrics.gauge("registrar_links_up", "Workers that can send to the registrar.", registrar.up ? 1 : 0,
                      {{"url", registrar.url}});
    }
}

}  // namespace holdfast::edge
