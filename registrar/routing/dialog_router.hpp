#pragma once

#include <deque>
#include <string>

#include <boost/unordered/unordered_flat_map.hpp>

#include "common/proxy/proxy.hpp"
#include "common/proxy/route_set.hpp"
#include "registrar/routing/forwarding.hpp"

namespace holdfast::routing {

/// Routes requests inside a dialog. Our Record-Route is the only credential, and leads only to the dialog's other end:
/// over the flow that the dialog began on, or if that has failed over the same device's current one.
class DialogRouter {
public:
    DialogRouter(Services& services, proxy::Proxy& proxy, location::Store& store)
        : services_(services), proxy_(proxy), store_(store) {}

    void route(const transaction::RequestPtr& request, bool may_assert_identity);

private:
    class InDialog;

    void forward(std::unique_ptr<InDialog> plan, const location::Bindings& bindings);
    void note_moved(const sip::Message& invite, const std::string& path);

    Services& services_;
    proxy::Proxy& proxy_;
    location::Store& store_;
    /// The Path over which a re-INVITE was answered, if it was not the first choice, so that the ACK can follow it.
    boost::unordered_flat_map<std::uint64_t, std::string> moved_;
    std::deque<std::uint64_t> moved_order_;
};

}  // namespace holdfast::routing
