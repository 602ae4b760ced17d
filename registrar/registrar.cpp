#include "registrar/registrar.hpp"

#include <memory>

#include "common/flow/close_notice.hpp"
#include "common/flow/first_hop.hpp"
#include "common/proxy/flow_delivery.hpp"

namespace holdfast::registrar {
namespace {

/// What an edge relays has at least two Vias, so a phone cannot pass for one.
bool is_close_notice(const transaction::Request& request) {
    const sip::Message& message = request.message;
    return message.method() == sip::Method::notify && message.field(sip::Header::event) == flow::notice_event &&
           request.is_core_peers_own();
}

/// The top Via is the core peer's own. What an edge relays may have any Route, and has been checked by nobody.
bool is_from_another_registrar(const transaction::Request& request) {
    const auto branch = transaction::Branch::parse(request.message.via().branch);
    return request.is_from_core() && branch && branch->is_routed;
}

}  // namespace

Registrar::Registrar(const proxy::Environment& environment, Settings settings, Tables tables,
                     const crypto::KeyRing& keys, location::Store& store)
    : Node(environment, settings.node, keys),
      registrar_settings_(std::move(settings)),
      store_(store),
      domains_(registrar_settings_.domains, std::nullopt),
      history_(loop_.timers, registrar_settings_.history),
      gruus_(keys),
      dialog_tokens_(keys, domains_),
      evictor_(loop_.timers, domains_, store_, history_),
      user_sweep_(loop_.timers, store_, evictor_),
      load_(loop_.timers, registrar_settings_.max_lag),
      gate_(loop_, registrar_settings_.auth, keys, domains_, proxy_, history_),
      reserved_(loop_.timers, locator_),
      trunks_({loop_, switchboard_, transactions_, flows_, listeners_, locator_, links_}),
      services_{loop_.timers,   domains_, listeners_, {flows_, listeners_},
                dialog_tokens_, evictor_, history_,   settings_.failover_time},
      registration_({loop_, registrar_settings_.location, domains_, proxy_, transactions_, switchboard_, flows_,
                     services_.ways, load_, gate_, store_, history_,
                     registrar_settings_.location.gruu ? &gruus_ : nullptr, routes_}),
      router_({services_, proxy_, gate_, store_, registrar_settings_.location.gruu ? &gruus_ : nullptr, trunks_,
               routes_, reserved_, loop_.random, registrar_settings_.allows_strangers}),
      dialog_router_(services_, proxy_, store_) {
    links_.is_reserved = [this](const Address& address) { return reserved_.contains(address); };
    configure(std::move(tables));
    user_sweep_.start(domains_);
}

void Registrar::route(const transaction::RequestPtr& request) {
    const sip::Message& message = request->message;
    if (is_close_notice(*request)) return take_close_notice(request);
    if (is_from_another_registrar(*request)) {
        // For a phone that is connected to us, we are the edge of every other registrar on the store.
        const auto token = proxy::RouteSet{*request}.top_flow_token();
        if (token) return proxy::deliver_to_flow(request, *token, proxy_, flows_, listeners_);
    }
    if (message.method() == sip::Method::registration) return registration_.handle(request);
    // An edge has answered its own phones' pings, so what it relays is ours to answer only if it is for us.
    if (flow::is_server_ping(*request, listeners_) &&
        (!request->is_relayed_by_core() || domains_.served(message.request_uri()))) {
        return proxy_.respond(*request, answer_ping(*request));
    }
    if (const auto refusal = proxy_.validate(*request)) return proxy_.refuse(*request, *refusal);

    if (request->is_in_dialog()) {
        return dialog_router_.route(request, routing::may_assert_identity(*request, trunks_.recognise(*request)));
    }
    if (message.method() != sip::Method::ack) router_.route(request);
}

/// The 200 leaves once every removal is stored. Otherwise the edge sends the notice again.
void Registrar::take_close_notice(const transaction::RequestPtr& request) {
    const auto unfinished = std::make_shared<std::size_t>(1);
    const auto finish_one = [this, request, unfinished](const Result<std::size_t>& removed) {
        if (!removed) proxy_.refuse(*request, routing::store_failure(store_, loop_.random));
        if (--*unfinished == 0) proxy_.respond(*request, sip::Reply{200});
    };
    for (flow::ClosedFlow& closed : flow::read_notice(request->message.body())) {
        const auto aor = holder_of_bindings(closed.aor);
        if (!aor) continue;
        ++*unfinished;
        evictor_.on_flow_closed(*aor, std::move(closed.token), closed.reason, finish_one);
    }
    finish_one(std::size_t{0});
}

void Registrar::on_binding_lost(std::string_view aor, std::string_view token, CloseReason reason) {
    if (const auto holder = holder_of_bindings(aor)) {
        evictor_.on_own_flow_closed(*holder, std::string{token}, to_string(reason));
    }
}

/// The store may still have bindings of somebody who is no longer a user.
std::optional<std::string> Registrar::holder_of_bindings(std::string_view address) const {
    if (auto owner = domains_.owner_of(address)) return owner;
    return domains_.includes(address) ? std::optional{std::string{address}} : std::nullopt;
}

sip::Reply Registrar::answer_ping(const transaction::Request& request) const {
    sip::Reply reply = Node::answer_ping(request);
    if (request.is_core_peers_own()) {
        reply.add(sip::Header::allow_events, flow::notice_event);
    }
    return reply;
}

void Registrar::reload(Tables tables, const std::vector<std::string>& removed_users) {
    configure(std::move(tables));
    evictor_.remove_users(removed_users, loop_.timers.now());
}

void Registrar::configure(Tables tables) {
    domains_.set_users(std::move(tables.users));
    routes_ = std::move(tables.routes);
    reserved_.configure(routes_, tables.trunks);
    trunks_.configure(tables.trunks);
}

void Registrar::remove_bindings(const std::string& aor, routing::Evictor::Done done) {
    evictor_.remove_all(aor, "removed by an operator", std::move(done));
}

void Registrar::set_keys(const crypto::KeyRing& keys) {
    Node::set_keys(keys);
    gruus_.set_keys(keys);
    dialog_tokens_.set_keys(keys);
    gate_.set_keys(keys);
}

void Registrar::drain(std::function<void()> done) {
    trunks_.stop();
    Node::drain(std::move(done));
}

void Registrar::collect(Metrics& metrics) const {
    Node::collect(metrics);
    const location::StoreStatus status = store_.status();
    metrics.gauge("aors", "AORs that have a binding.", status.aors);
    metrics.gauge("bindings", "Bindings in the store.", status.bindings);
    store_.collect(metrics);
    history_.collect(metrics);
    evictor_.collect(metrics);
    load_.collect(metrics);
    gate_.collect(metrics);
    dialog_router_.collect(metrics);
    trunks_.collect(metrics);
}

}  // namespace holdfast::registrar
