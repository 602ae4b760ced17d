#include "registrar/routing/dialog_router.hpp"

#include <algorithm>

#include "common/flow/first_hop.hpp"

namespace holdfast::routing {
namespace {

using location::Binding;
using Routes = std::span<const std::string_view>;

/// An ACK or a BYE shows the phone's user nothing, and to refuse one would leave a call hanging.
bool shows_identity(sip::Method method) { return method != sip::Method::ack && method != sip::Method::bye; }

bool is_on(const Binding& binding, const Way& way) {
    const auto* path = std::get_if<PathWay>(&way);
    if (path == nullptr) return binding.reach != location::Reach::path;
    const auto a = sip::top_uri(binding.path);
    const auto b = sip::top_uri(path->values);
    return a && b && is_same_flow(*a, *b);
}

/// The Route values that lie beyond the edge through which this end is, or was, reached.
Routes beyond_edge(proxy::RouteSet routes, const DialogEnd& end) {
    for (const Way& way : end.ways) {
        const auto* path = std::get_if<PathWay>(&way);
        const auto edge = path != nullptr ? sip::top_uri(path->values) : std::nullopt;
        if (!edge || edge->user.empty()) continue;
        while (routes.top() != nullptr && sip::same_user(routes.top()->user, edge->user)) routes.pop();
    }
    return routes.rest();
}

}  // namespace

class DialogRouter::InDialog final : public Forwarding {
public:
    InDialog(DialogRouter& router, transaction::RequestPtr forwarded, bool may_assert_identity, proxy::RouteSet routes,
             DialogGrant granted)
        : Forwarding(router.services_, std::move(forwarded), may_assert_identity),
          grant(std::move(granted)),
          router_(router),
          routes_(routes) {}

    const DialogGrant grant;

    /// RFC 5627 §6.1: a GRUU as the remote target has to become the device's Contact.
    bool has_gruu() const {
        const sip::Uri& uri = request->message.request_uri();
        return uri.params.has("gr") && services_.domains.served(uri);
    }

    /// `binding` is the one on this way, if there still is one.
    void add_original(const Way& way, const Binding* binding) {
        const auto contact = binding != nullptr && has_gruu() ? sip::NameAddr::parse(binding->contact) : std::nullopt;
        auto request_uri =
            contact ? proxy::request_uri_for(contact->uri, request->message.request_uri()) : std::nullopt;
        const auto* path = std::get_if<PathWay>(&way);
        const auto flow = path != nullptr ? path->sole_flow() : std::nullopt;
        // A core proxy that holds no flow would follow any Route, so it gets only its Path.
        const bool goes_onward = grant.other_end.has_route_set && (path == nullptr || flow);
        proxy::Target& target =
            add_way(way, request_uri.value_or(""), goes_onward ? beyond_edge(routes_, grant.other_end) : Routes{});
        // If the sender's next Route is the very flow that the token names, its route set can stand.
        const bool is_route_set_sound = flow && routes_.top() != nullptr && is_same_flow(*flow, *routes_.top());
        if (is_route_set_sound && std::holds_alternative<proxy::Hop>(target.next)) {
            target.route = proxy::join_values(routes_.rest());
        }
        if (grant.other_end.aor.empty()) return;
        target.device = grant.other_end.device;
        target.patience = services_.failover_time;
        origins_.back().aor = grant.other_end.aor;
        if (binding != nullptr) origins_.back().binding = *binding;
    }

    /// RFC 6665 §4.3.
    void prepare(std::size_t /*target*/, const Flow& out, sip::Edit& request_edit) override {
        const sip::Message& message = request->message;
        if (!grant.own_end || message.method() != sip::Method::notify) return;
        DialogGrant subscribers{*grant.own_end, true};
        subscribers.other_end.has_route_set = message.has(sip::Header::record_route);
        const std::string token =
            services_.tokens.mint(Party::caller, subscribers, services_.tokens.scope_of(message, Party::callee));
        flow::record_route(request_edit, *request, out, token, services_.listeners);
    }

    void relay(std::size_t target, const Flow& from, const sip::Message& response, sip::Edit& response_edit) override {
        Forwarding::relay(target, from, response, response_edit);
        const std::optional<Binding>& binding = origins_[target].binding;
        if (target != 0 && binding && response.method() == sip::Method::invite && response.status() / 100 == 2) {
            router_.moved_.add(request->message, binding->path, services_.timers.now());
        }
    }

private:
    DialogRouter& router_;
    proxy::RouteSet routes_;
};

/// Whatever stands above our Record-Route has led the request here, so it is passed over.
void DialogRouter::route(const transaction::RequestPtr& request, bool may_assert_identity) {
    proxy::RouteSet routes{*request};
    std::optional<flow::Token> token;
    for (; routes.top() != nullptr; routes.pop()) {
        token = flow::Token::parse(routes.top()->user);
        if (token && !token->is_flow_token()) break;
    }
    auto grant = routes.top() != nullptr ? services_.tokens.open(*token, request->message) : std::nullopt;
    if (!grant) return proxy_.refuse(*request, sip::Reply{403, "Not In This Dialog"});
    if (!may_assert_identity && shows_identity(request->message.method()) &&
        !services_.tokens.may_name(*grant, request->message.from().uri)) {
        return proxy_.refuse(*request, sip::Reply{403, "From Is Not The Callee"});
    }
    routes.pop_pair();
    // A token makes nobody a user: a stranger gets one by making a phone ring, and through an open route with any From.
    if (!proxy_.admit(*request, transaction::Standing::peer)) return;

    auto plan = std::make_shared<InDialog>(*this, request, may_assert_identity, routes, std::move(*grant));
    const std::string& aor = plan->grant.other_end.aor;
    if (aor.empty()) return forward(plan, {});
    // Without the store, the flow that the dialog began on is still worth a try.
    store_.find(aor, [this, plan](Result<location::Bindings> found) {
        forward(plan, found ? std::move(*found) : location::Bindings{});
    });
}

void DialogRouter::forward(std::shared_ptr<InDialog> plan, const location::Bindings& bindings) {
    const DialogEnd& end = plan->grant.other_end;
    const Binding* original = nullptr;
    std::vector<const Binding*> others;
    for (const Binding& binding : bindings) {
        if (device_of(binding) != end.device) continue;
        if (original == nullptr && is_on(binding, end.ways.front())) {
            original = &binding;
        } else {
            others.push_back(&binding);
        }
    }

    // Nothing answers an ACK, so it cannot try one flow after another, and takes the likeliest.
    bool skips_original = false;
    if (plan->request->message.method() == sip::Method::ack && !others.empty()) {
        const std::string* moved = moved_.path_for(plan->request->message);
        if (moved != nullptr) {
            std::ranges::stable_partition(others, [&](const Binding* each) { return each->path == *moved; });
        }
        skips_original = original == nullptr || moved != nullptr;
    }
    if (!skips_original) {
        for (const Way& way : end.ways) plan->add_original(way, original);
    }
    for (const Binding* binding : others) plan->add_binding(end.aor, *binding, !plan->has_gruu());
    proxy_.forward(std::move(plan));
}

}  // namespace holdfast::routing
