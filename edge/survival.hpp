#pragma once

#include <string>
#include <vector>

#include "common/flow/flow_table.hpp"
#include "common/proxy/proxy.hpp"
#include "common/proxy/route_set.hpp"
#include "edge/close_reporter.hpp"
#include "edge/settings.hpp"

namespace holdfast::edge {

/// What an edge does while no registrar is reachable: it keeps its own phones registered and lets them call each other.
/// The flow is the only proof of identity, so whoever it does not know gets 503.
///
/// A local call goes over the internal flow, and so reaches the callee's worker just as a registrar's request would.
class Survival {
public:
    Survival(Loop loop, const Settings& settings, proxy::Proxy& proxy, flow::FlowTable& flows,
             const flow::Listeners& listeners, CloseReporter& reporter);

    /// `workers` holds every worker's Survival, by number.
    void join(std::vector<Survival*> workers) { workers_ = std::move(workers); }

    /// Serves a request from the public side. `routes` lacks the sender's own entries.
    void serve(const transaction::RequestPtr& request, proxy::RouteSet routes);

    /// A REGISTER that a registrar accepted may have removed bindings that other flows made, on any worker.
    void forget_removed(const transaction::Request& request, const std::string& aor);

    /// Whether one of our phones is in a dialog that was set up without a registrar, and so passes none.
    bool is_in_local_dialog(const transaction::Request& request, const proxy::RouteSet& routes) const;
    void forward_in_dialog(const transaction::RequestPtr& request, const proxy::RouteSet& routes);

    void collect(Metrics& metrics) const;

private:
    struct Callee {
        std::string token;
        flow::Registration registration;
    };
    struct Search;

    void refresh(const transaction::Request& request, flow::FlowState& state);
    void look_up(const std::shared_ptr<Search>& search, std::size_t worker);
    void call(const transaction::RequestPtr& request, std::vector<Callee> callees);
    bool leads_to_own_flow(const transaction::Request& request, const proxy::RouteSet& routes) const;
    bool may_use(const Flow& flow) const;
    Flow internal_flow(const transaction::Request& request) const;
    void refuse(const transaction::Request& request);

    Loop loop_;
    const Settings& settings_;
    proxy::Proxy& proxy_;
    flow::FlowTable& flows_;
    const flow::Listeners& listeners_;
    CloseReporter& reporter_;
    std::vector<Survival*> workers_{this};
    std::uint64_t refreshes_ = 0;
    std::uint64_t calls_ = 0;
};

}  // namespace holdfast::edge
