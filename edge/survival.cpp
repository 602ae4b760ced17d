#include "edge/survival.hpp"

#include <algorithm>

#include "common/base/text.hpp"
#include "common/flow/first_hop.hpp"
#include "common/flow/registration_watch.hpp"

namespace holdfast::edge {
namespace {

using sip::Header;

/// Between two phones of this edge. No registrar is there to keep one from borrowing the other's digest, so we do.
class LocalPlan final : public proxy::Plan {
public:
    LocalPlan(transaction::RequestPtr outgoing, std::string token, const flow::Listeners& listeners)
        : Plan(std::move(outgoing)), token_(std::move(token)), listeners_(listeners) {
        for (const Header name : {Header::authorization, Header::proxy_authorization, Header::p_asserted_identity}) {
            edit.remove(name);
        }
    }

    void prepare(std::size_t /*target*/, const Flow& out, sip::Edit& request_edit) override {
        if (flow::needs_record_route(*request)) flow::record_route(request_edit, *request, out, token_, listeners_);
    }

    std::optional<proxy::Failure> classify(std::size_t /*target*/, const sip::Message& response) override {
        return proxy::flow_failure_in(response);
    }

    void relay(std::size_t /*target*/, const Flow& /*from*/, const sip::Message& response,
               sip::Edit& response_edit) override {
        if (sip::is_challenge(response.status())) response_edit.set_status(403);
        response_edit.remove(Header::www_authenticate);
        response_edit.remove(Header::proxy_authenticate);
    }

    std::optional<sip::Reply> give_up(proxy::Failure /*last*/) override { return sip::Reply{480}; }

private:
    std::string token_;
    const flow::Listeners& listeners_;
};

Seconds requested_expiry(const sip::Contact& contact, const sip::Message& request, Seconds otherwise) {
    if (contact.expires) return *contact.expires;
    return request.seconds(Header::expires).value_or(otherwise);
}

}  // namespace

/// Visits each worker in turn, and belongs to the one that it is visiting.
struct Survival::Search {
    Survival* origin;
    transaction::RequestPtr request;
    std::string aor;
    std::vector<Callee> found;
};

Survival::Survival(Loop loop, const Settings& settings, proxy::Proxy& proxy, flow::FlowTable& flows,
                   const flow::Listeners& listeners, CloseReporter& reporter)
    : loop_(loop), settings_(settings), proxy_(proxy), flows_(flows), listeners_(listeners), reporter_(reporter) {}

void Survival::serve(const transaction::RequestPtr& request, proxy::RouteSet routes) {
    const sip::Message& message = request->message;
    flow::FlowState* state = flows_.find(request->source);
    if (state == nullptr || !may_use(request->source)) return refuse(*request);
    if (message.method() == sip::Method::registration) return refresh(*request, *state);

    if (request->is_in_dialog()) {
        // The registrar's own entries are passed over.
        while (routes.top() != nullptr && !leads_to_own_flow(*request, routes)) routes.pop();
        return routes.top() != nullptr ? forward_in_dialog(request, routes) : refuse(*request);
    }
    if (!state->speaks_for(message.from().uri.address_of_record(), loop_.timers.now())) return refuse(*request);
    look_up(std::make_shared<Search>(Search{this, request, message.request_uri().address_of_record()}), 0);
}

void Survival::refresh(const transaction::Request& request, flow::FlowState& state) {
    const sip::Message& message = request.message;
    const std::string aor = flow::registered_aor(message);
    if (!state.speaks_for(aor, loop_.timers.now())) return refuse(request);

    if (message.field(Header::contact) == "*" && message.seconds(Header::expires) == 0s) {
        reporter_.report(aor, state.token, "unregistered");  // this flow's; it cannot speak for the others
        flows_.forget(request.source, aor, nullptr);
        return proxy_.respond(request, sip::Reply{200});
    }
    std::vector<sip::Contact> contacts;
    for (const std::string_view value : message.values(Header::contact)) {
        const auto contact = sip::Contact::parse(value);
        if (!contact || state.find(aor, *contact) == state.registrations.end()) return refuse(request);
        contacts.push_back(*contact);
    }
    if (contacts.empty()) return refuse(request);  // only a registrar can list the bindings

    ++refreshes_;
    const std::string token = state.token;
    sip::Reply ok{200};
    bool is_outbound = false;
    for (const sip::Contact& contact : contacts) {
        const auto known = state.find(aor, contact);
        if (known == state.registrations.end()) continue;  // the request named it twice
        const Seconds longest = settings_.survival.expires;
        const Seconds granted = std::min(requested_expiry(contact, message, longest), longest);
        if (granted == 0s) {
            flows_.forget(request.source, aor, &contact);
            continue;
        }
        is_outbound = is_outbound || known->second.is_outbound;
        flows_.remember(request.source, token, aor, contact, granted, known->second.is_outbound);
        ok.add(Header::contact, concat(known->second.contact, ";expires=", std::to_string(granted.count())));
    }
    if (!state.registrations.contains(aor)) reporter_.report(aor, token, "unregistered");
    if (is_outbound) {
        ok.add(Header::require, "outbound");
        ok.add(Header::flow_timer, std::to_string(flows_.flow_timer(request.source).count()));
    }
    ok.add(Header::path, flow::path_for(request, token, internal_flow(request), listeners_));
    proxy_.respond(request, ok.add(Header::date, sip::format_date(loop_.timers.wall_time())));
}

void Survival::look_up(const std::shared_ptr<Search>& search, std::size_t worker) {
    if (worker == workers_.size()) {
        return search->origin->loop_.mailbox.post(
            [search] { search->origin->call(search->request, std::move(search->found)); });
    }
    Survival* owner = workers_[worker];
    owner->loop_.mailbox.post([owner, search, worker] {
        for (const flow::FlowState* state : owner->flows_.registered_as(search->aor)) {
            if (!owner->may_use(state->flow) || !state->speaks_for(search->aor, owner->loop_.timers.now())) continue;
            for (auto [each, last] = state->registrations.equal_range(search->aor); each != last; ++each) {
                if (!each->second.is_refused) search->found.push_back({state->token, each->second});
            }
        }
        owner->look_up(search, worker + 1);
    });
}

void Survival::call(const transaction::RequestPtr& request, std::vector<Callee> callees) {
    std::ranges::sort(callees, std::greater{}, [](const Callee& callee) { return callee.registration.registered_at; });
    const Flow internal = internal_flow(*request);
    auto plan = std::make_shared<LocalPlan>(request, flows_.token_for(request->source), listeners_);
    for (const Callee& callee : callees) {
        const auto contact = sip::Contact::parse(callee.registration.contact);
        auto uri =
            contact ? proxy::request_uri_for(contact->address.uri, request->message.request_uri()) : std::nullopt;
        if (!uri || callee.registration.expires_at <= loop_.timers.now()) continue;
        plan->targets.push_back({.next = internal,
                                 .request_uri = std::move(*uri),
                                 .route = listeners_.route(internal, callee.token),
                                 .device = proxy::device_of(*contact),
                                 .q = contact->q,
                                 .patience = settings_.node.failover_time});
    }
    if (plan->targets.empty()) return refuse(*request);  // the callee may well be registered at another edge
    ++calls_;
    proxy_.forward(std::move(plan));
}

void Survival::forget_removed(const transaction::Request& request, const std::string& aor) {
    const bool has_zero_expires = request.message.seconds(Header::expires) == 0s;
    for (const std::string_view value : request.message.values(Header::contact)) {
        if (!has_zero_expires && !icontains(value, "expires")) continue;  // the usual case needs no parsing
        const auto contact = sip::Contact::parse(value);
        if (contact && requested_expiry(*contact, request.message, 1s) != 0s) continue;
        for (Survival* worker : workers_) {
            worker->loop_.mailbox.post([worker, aor, removed = std::string{value}, before = request.arrived_at] {
                worker->flows_.disown(aor, removed, before);
            });
        }
    }
}

bool Survival::is_in_local_dialog(const transaction::Request& request, const proxy::RouteSet& routes) const {
    if (!may_use(request.source) || !leads_to_own_flow(request, routes)) return false;
    const flow::FlowState* sender = flows_.find(request.source);
    return sender != nullptr && !sender->registrations.empty();
}

bool Survival::leads_to_own_flow(const transaction::Request& request, const proxy::RouteSet& routes) const {
    if (!request.is_in_dialog() || routes.top() == nullptr) return false;
    const Listener* named = listeners_.named_by(*routes.top(), request.source);
    return named != nullptr && named->side == Side::core && routes.top_flow_token();
}

/// The other flow's worker lets the request through only if that flow has this dialog.
void Survival::forward_in_dialog(const transaction::RequestPtr& request, const proxy::RouteSet& routes) {
    auto plan = std::make_shared<LocalPlan>(request, flows_.token_for(request->source), listeners_);
    routes.apply(plan->edit);
    plan->targets.push_back({.next = internal_flow(*request)});
    proxy_.forward(std::move(plan));
}

bool Survival::may_use(const Flow& flow) const {
    return settings_.survival.is_enabled && (flow.transport != Transport::udp || settings_.survival.allows_udp);
}

Flow Survival::internal_flow(const transaction::Request& request) const {
    const Address& local = request.source.local;
    return {.connection = flow::internal_connection,
            .local = local,
            .remote = local,
            .transport = Transport::tcp,
            .side = Side::core,
            .listener = listeners_.best_for(Side::core, Transport::tcp, local.ip)};
}

void Survival::refuse(const transaction::Request& request) {
    proxy_.refuse(request, transaction::come_back_later(loop_.random, "No Registrar"));
}

void Survival::collect(Metrics& metrics) const {
    constexpr std::string_view help = "Requests that the edge served itself, for want of a registrar.";
    metrics.counter("survival_requests_total", help, refreshes_, {{"kind", "refresh"}});
    metrics.counter("survival_requests_total", help, calls_, {{"kind", "call"}});
}

}  // namespace holdfast::edge
