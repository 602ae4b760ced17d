#pragma once

#include <optional>
#include <vector>

#include "registrar/routing/forwarding.hpp"
#include "registrar/routing/route_rewrite.hpp"

namespace holdfast::routing {

/// A request outside a dialog. It Record-Routes if it has a `caller`.
class InitialForwarding final : public Forwarding {
public:
    using Forwarding::Forwarding;

    std::optional<DialogEnd> caller;

    void prepare(std::size_t target, const Flow& out, sip::Edit& request_edit) override;
    void relay(std::size_t target, const Flow& from, const sip::Message& response, sip::Edit& response_edit) override;
    Amendment amendment_of_2xx(std::size_t target) override;

private:
    std::vector<RouteRewrite> rewrites_;  ///< by target
};

}  // namespace holdfast::routing
