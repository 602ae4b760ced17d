#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/proxy/route_set.hpp"
#include "registrar/location/gruu.hpp"
#include "registrar/routing/gate.hpp"
#include "registrar/routing/initial_forwarding.hpp"
#include "registrar/routing/reserved_addresses.hpp"
#include "registrar/routing/routes.hpp"
#include "registrar/trunk/trunks.hpp"

namespace holdfast::routing {

/// The authoritative proxy for requests outside a dialog (RFC 3261 §16.5): who may send what, and where it goes.
///
///                  local user   route               other domain, or a Route of its own
///     user         yes          yes                 yes
///     stranger     by setting   if unauthenticated  no
///     provider     yes          no                  no
class Router {
public:
    struct Parts {
        Services& services;
        proxy::Proxy& proxy;
        Gate& gate;
        location::Store& store;
        location::Gruus* gruus;  ///< null if they are turned off
        const trunk::Trunks& trunks;
        const std::vector<Route>& routes;
        const ReservedAddresses& reserved;
        Random& random;
        bool allows_strangers;
    };

    explicit Router(Parts parts) : parts_(parts) {}

    void route(const transaction::RequestPtr& request);

private:
    struct Sender {
        std::string aor;  ///< of a user who has authenticated; else empty
        const trunk::Trunk* trunk = nullptr;
        std::string device_aor;  ///< whose bindings name the calling device: the same, or without a users file From

        transaction::Standing standing() const;
    };

    /// Who a request is for, if it is for a served domain.
    struct Callee {
        std::optional<std::string> aor;
        std::optional<std::string> instance;  ///< of a public GRUU
        std::optional<location::TemporaryGruu> temporary;
        int status_if_absent = 480;  ///< the same for an unknown user, so that strangers cannot list the users
    };

    using PlanPtr = std::shared_ptr<InitialForwarding>;

    proxy::RouteSet without_own_routes(const transaction::Request& request) const;
    std::optional<std::string_view> domain_called(const transaction::Request& request) const;
    Callee callee_of(const sip::Uri& uri, std::string_view domain) const;
    /// Nothing if the request has been answered.
    std::optional<Sender> identify(const transaction::Request& request);

    void from_provider(const transaction::RequestPtr& request, const trunk::Trunk& trunk);
    void to_callee(const transaction::RequestPtr& request, const Sender& sender, Callee callee);
    void to_bindings(PlanPtr plan, const std::string& device_aor, const Callee& callee,
                     const location::Bindings& bindings);
    void by_route(const transaction::RequestPtr& request, const Sender& sender, const Route& route);
    void to_other_domain(const transaction::RequestPtr& request, const Sender& sender, const proxy::RouteSet& routes);

    PlanPtr new_plan(const transaction::RequestPtr& request, const Sender& sender) const;
    void find_caller_and_forward(PlanPtr plan, const std::string& device_aor);

    Parts parts_;
};

/// Whether the sender is trusted with P-Asserted-Identity (RFC 3325): a provider, or a server on the core side.
bool may_assert_identity(const transaction::Request& request, const trunk::Trunk* trunk);

}  // namespace holdfast::routing
