#include "registrar/routing/router.hpp"

#include <algorithm>

#include "common/flow/first_hop.hpp"
#include "registrar/location/binding_update.hpp"
#include "registrar/routing/dialog_end.hpp"

namespace holdfast::routing {
namespace {

using location::Bindings;
using transaction::RequestPtr;

/// The number or name that was called, at the provider's domain.
std::string provider_uri(const sip::Uri& called, const sip::Uri& trunk_aor) {
    return concat(called.scheme == sip::Scheme::sips ? "sips:" : "sip:", called.user, called.user.empty() ? "" : "@",
                  sip::host_port(trunk_aor.host, trunk_aor.port), called.is_telephone_number() ? ";user=phone" : "");
}

/// RFC 3261 §16.6 step 7: a `sips` request is located as if every hop were `sips`.
proxy::Hop hop_for(const sip::Message& request, proxy::NextHop where, proxy::Trust trust) {
    where.secure = where.secure || request.request_uri().scheme == sip::Scheme::sips;
    return {std::move(where), trust};
}

}  // namespace

bool may_assert_identity(const transaction::Request& request, const trunk::Trunk* trunk) {
    return trunk != nullptr || request.is_core_peers_own();
}

transaction::Standing Router::Sender::standing() const {
    if (!device_aor.empty()) return transaction::Standing::user;
    return trunk != nullptr ? transaction::Standing::peer : transaction::Standing::stranger;
}

void Router::route(const RequestPtr& request) {
    const sip::Message& message = request->message;
    const proxy::RouteSet routes = without_own_routes(*request);
    const auto domain = routes.top() == nullptr ? domain_called(*request) : std::nullopt;
    Callee callee = domain ? callee_of(message.request_uri(), *domain) : Callee{};
    const bool is_gruu = parts_.gruus != nullptr && message.request_uri().params.has("gr");
    const bool is_listed = callee.aor && parts_.services.domains.users();
    const Route* route =
        domain && !is_gruu ? match_route(parts_.routes, message, message.request_uri(), is_listed) : nullptr;

    const trunk::Trunk* trunk = parts_.trunks.recognise(*request);
    const bool claims_to_be_user = parts_.services.domains.served(message.from().uri).has_value();
    if (trunk != nullptr && !claims_to_be_user) return from_provider(request, *trunk);
    if (route != nullptr && !route->authenticate) return by_route(request, {}, *route);

    const std::optional<Sender> sender = identify(*request);
    if (!sender) return;
    if (!sender->aor.empty()) {
        if (route != nullptr) return by_route(request, *sender, *route);
        if (!domain) return to_other_domain(request, *sender, routes);
    } else if (!domain || (!claims_to_be_user && !parts_.allows_strangers)) {
        return parts_.proxy.refuse(*request, sip::Reply{403, domain ? "Unknown Caller" : "Not Relaying"});
    } else if (!is_gruu && match_route(parts_.routes, message, message.request_uri(), false) != nullptr) {
        callee.status_if_absent = 403;  // also for a user under that prefix, or the status would tell who is one
    }
    to_callee(request, *sender, std::move(callee));
}

/// As first hop we drop a top Route whatever name the sender knows us by.
proxy::RouteSet Router::without_own_routes(const transaction::Request& request) const {
    proxy::RouteSet routes{request};
    if (routes.top() != nullptr && !request.is_relayed_by_core()) routes.pop();
    while (routes.top() != nullptr && (parts_.services.domains.served(*routes.top()) ||
                                       parts_.services.listeners.named_by(*routes.top(), request.source) != nullptr)) {
        routes.pop();
    }
    return routes;
}

/// Nothing if the request is for somebody else's domain.
std::optional<std::string_view> Router::domain_called(const transaction::Request& request) const {
    const Domains& domains = parts_.services.domains;
    const sip::Message& message = request.message;
    sip::Uri uri = message.request_uri();
    const auto is_ours = [&] { return domains.served(uri) || parts_.services.listeners.named_by(uri, request.source); };
    const auto named = domains.served(uri);
    if (uri.is_sip() && !is_ours()) return std::nullopt;
    if (const auto maddr = uri.params.find("maddr")) {  // RFC 3261 §16.4 and §16.5
        uri.host = *maddr;
        if (uri.is_sip() && !is_ours()) return std::nullopt;
    }
    if (named) return named;
    // A bare number or our own address names no domain. A number never crosses from the caller's into another.
    if (const auto callers = domains.served(message.from().uri)) return callers;
    if (const auto addressed = domains.served(message.to().uri)) return addressed;
    if (domains.names().size() == 1) return domains.names().front();
    return std::nullopt;
}

Router::Callee Router::callee_of(const sip::Uri& uri, std::string_view domain) const {
    if (parts_.gruus == nullptr) return {.aor = parts_.services.domains.owner_of(uri, domain)};
    if (!location::Gruus::is_temporary(uri)) {
        return {.aor = parts_.services.domains.owner_of(uri, domain), .instance = location::public_gruu_instance(uri)};
    }
    Callee callee{.temporary = parts_.gruus->open(uri), .status_if_absent = 404};  // RFC 5627 §6.1
    if (callee.temporary) callee.aor = parts_.services.domains.owner_of(callee.temporary->aor);
    return callee;
}

/// Without a users file nobody can prove anything, so nobody may relay.
std::optional<Router::Sender> Router::identify(const transaction::Request& request) {
    const Domains& domains = parts_.services.domains;
    const sip::Uri& from = request.message.from().uri;
    const auto realm = domains.served(from);
    if (!realm) return Sender{};
    if (!domains.users()) return Sender{.device_aor = domains.owner_of(from, *realm).value_or("")};

    auto user = parts_.gate.authenticate(request, auth::Role::proxy, *realm);
    if (!user) return std::nullopt;
    const auto hidden =
        parts_.gruus != nullptr && location::Gruus::is_temporary(from) ? parts_.gruus->open(from) : std::nullopt;
    if (user == (hidden ? hidden->aor : domains.owner_of(from, *realm)))
        return Sender{.aor = *user, .device_aor = *user};
    parts_.proxy.refuse(request, sip::Reply{403, "From Is Not The Authenticated User"});
    return std::nullopt;
}

/// A provider puts the number that was called in the Request-URI, or else our Contact there and the number in To.
void Router::from_provider(const RequestPtr& request, const trunk::Trunk& trunk) {
    const Domains& domains = parts_.services.domains;
    const sip::Uri deliver_to = sip::Uri::parse(trunk.settings().deliver_to).value();
    const std::string_view home = domains.served(deliver_to).value_or("");
    for (const sip::Uri* named : {&request->message.request_uri(), &request->message.to().uri}) {
        if (!domains.users() && (!domains.served(*named) || named->user == trunk.aor().user)) continue;
        Callee callee = callee_of(*named, domains.served(*named).value_or(home));
        if (callee.aor) return to_callee(request, {.trunk = &trunk}, std::move(callee));
    }
    // A provider pings our Contact to see whether the trunk is up, which must not hang on one phone.
    if (request->message.method() == sip::Method::options && request->message.request_uri().user == trunk.aor().user) {
        return parts_.proxy.respond(*request, sip::Reply{200});
    }
    to_callee(request, {.trunk = &trunk}, callee_of(deliver_to, home));
}

/// The store is asked even about somebody who is no user, or its failures and its delay would show who is one.
void Router::to_callee(const RequestPtr& request, const Sender& sender, Callee callee) {
    if (!parts_.proxy.admit(*request, sender.standing())) return;
    const std::string aor = callee.aor.value_or("");
    parts_.store.find(aor, [this, plan = new_plan(request, sender), device_aor = sender.device_aor,
                            callee = std::move(callee)](const Result<Bindings>& bindings) {
        if (!bindings) return parts_.proxy.refuse(*plan->request, store_failure(parts_.store, parts_.random));
        if (!callee.aor) return parts_.proxy.refuse(*plan->request, sip::Reply{callee.status_if_absent});
        to_bindings(plan, device_aor, callee, *bindings);
    });
}

void Router::to_bindings(PlanPtr plan, const std::string& device_aor, const Callee& callee, const Bindings& bindings) {
    bool has_unfit_binding = false;
    for (const location::Binding& binding : bindings) {
        if (callee.instance && !location::has_instance(binding, *callee.instance)) continue;
        if (callee.temporary && !callee.temporary->leads_to(binding)) continue;
        if (!plan->add_binding(*callee.aor, binding)) has_unfit_binding = true;
    }
    if (!plan->targets.empty()) return find_caller_and_forward(std::move(plan), device_aor);
    const bool lacks_sips = has_unfit_binding && plan->request->message.request_uri().scheme == sip::Scheme::sips;
    parts_.proxy.refuse(*plan->request, lacks_sips ? flow::sips_not_allowed() : sip::Reply{callee.status_if_absent});
}

void Router::by_route(const RequestPtr& request, const Sender& sender, const Route& route) {
    const sip::Message& message = request->message;
    if (!route.redirect.empty()) return parts_.proxy.respond(*request, redirection(route));
    if (!parts_.proxy.admit(*request, sender.standing())) return;

    PlanPtr plan = new_plan(request, sender);
    if (route.trunk.empty()) {
        const sip::Uri target = sip::Uri::parse(route.target).value();
        const proxy::NextHop where = proxy::NextHop::of(target).value();
        if (sender.aor.empty() && parts_.reserved.leads_to_trunk(where)) {
            return parts_.proxy.refuse(*request, sip::Reply{403, "Open Route Leads To A Trunk"});
        }
        plan->add_way(hop_for(message, where, proxy::Trust::configured),
                      target.user.empty() ? "" : target.as_request_uri(), {});
    } else if (const trunk::Trunk* trunk = parts_.trunks.find(route.trunk)) {
        const Way way = hop_for(message, trunk->hop().where, proxy::Trust::configured);
        proxy::Target& target = plan->add_way(way, provider_uri(message.request_uri(), trunk->aor()), {});
        if (trunk->flow()) target.next = *trunk->flow();
    } else {
        return parts_.proxy.refuse(*request, sip::Reply{480, "Trunk Is Stopping"});
    }
    find_caller_and_forward(std::move(plan), sender.device_aor);
}

void Router::to_other_domain(const RequestPtr& request, const Sender& sender, const proxy::RouteSet& routes) {
    const sip::Message& message = request->message;
    auto where = proxy::NextHop::of(routes.top() != nullptr ? *routes.top() : message.request_uri());
    if (!where) return parts_.proxy.refuse(*request, sip::Reply{404, "Cannot Be Dialled"});
    if (!parts_.proxy.admit(*request, sender.standing())) return;
    PlanPtr plan = new_plan(request, sender);
    plan->add_way(hop_for(message, std::move(*where), proxy::Trust::user), {}, routes.rest());
    find_caller_and_forward(std::move(plan), sender.device_aor);
}

Router::PlanPtr Router::new_plan(const RequestPtr& request, const Sender& sender) const {
    auto plan =
        std::make_shared<InitialForwarding>(parts_.services, request, may_assert_identity(*request, sender.trunk));
    plan->user = sender.aor;
    if (flow::needs_record_route(*request) && sender.device_aor.empty()) {
        const proxy::Trust trust = sender.trunk != nullptr ? proxy::Trust::routed : proxy::Trust::user;
        plan->caller = end_of_remote_caller(*request, trust, parts_.services.ways);
    }
    return plan;
}

/// A user's own bindings say which device is calling, so that the dialog can outlive its flow.
void Router::find_caller_and_forward(PlanPtr plan, const std::string& device_aor) {
    if (plan->caller || !flow::needs_record_route(*plan->request)) return parts_.proxy.forward(std::move(plan));
    parts_.store.find(device_aor, [this, device_aor, plan = std::move(plan)](Result<Bindings> bindings) {
        if (!bindings) bindings = Bindings{};
        plan->caller = end_of_user(*plan->request, device_aor, *bindings, parts_.services.ways);
        parts_.proxy.forward(plan);
    });
}

}  // namespace holdfast::routing
