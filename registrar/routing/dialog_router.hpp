#pragma once

#include <memory>

#include "common/proxy/proxy.hpp"
#include "common/proxy/route_set.hpp"
#include "registrar/routing/forwarding.hpp"
#include "registrar/routing/moved_invites.hpp"

namespace holdfast::routing {

/// Routes requests inside a dialog. Our Record-Route is the only credential, and leads only to the dialog's other end:
/// over the flow that the dialog began on, or if that has failed over the same device's current one.
class DialogRouter {
public:
    DialogRouter(Services& services, proxy::Proxy& proxy, location::Store& store)
        : services_(services), proxy_(proxy), store_(store) {}

    void route(const transaction::RequestPtr& request, bool may_assert_identity);
    void collect(Metrics& metrics) const { moved_.collect(metrics); }

private:
    class InDialog;

    void forward(std::shared_ptr<InDialog> plan, const location::Bindings& bindings);

    Services& services_;
    proxy::Proxy& proxy_;
    location::Store& store_;
    MovedInvites moved_;
};

}  // namespace holdfast::routing
