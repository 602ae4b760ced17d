#pragma once

#include <span>
#include <vector>

#include "common/proxy/node.hpp"
#include "edge/admission.hpp"
#include "edge/close_reporter.hpp"
#include "edge/registrar_pool.hpp"
#include "edge/settings.hpp"
#include "edge/survival.hpp"

namespace holdfast::edge {

/// One worker of an edge proxy (RFC 5626 §5). What a phone sends goes to a registrar, and what the core side sends goes
/// down the flow that its token names.
class Edge final : public proxy::Node {
public:
    Edge(const proxy::Environment& environment, Settings settings, const crypto::KeyRing& keys);

    /// Introduces the workers to each other, by number, before any of them runs.
    static void join(std::span<Edge* const> workers);

    /// This worker's view, in the order of the settings. A registrar is up for the edge if it is for every worker.
    std::vector<RegistrarStatus> registrars() const { return pool_.status(); }
    /// Whether this worker has no registrar to send to.
    bool is_surviving() const { return !pool_.has_usable_link(); }

    bool is_ready() const override { return !is_draining() && !is_surviving(); }
    void collect(Metrics& metrics) const override;

private:
    class ToRegistrar;

    void route(const transaction::RequestPtr& request) override;
    void route_from_core(const transaction::RequestPtr& request);
    void route_from_phone(const transaction::RequestPtr& request);
    Applicant applicant_of(const transaction::Request& request) const;
    /// Nothing if a REGISTER has to come back later.
    std::optional<Admission::Ticket> admit(const transaction::Request& request, Applicant applicant);
    /// False if one of them has a forged token.
    bool pop_own_routes(const transaction::Request& request, proxy::RouteSet& routes);

    /// A REGISTER has got its 2xx.
    void on_registered(const transaction::Request& request, std::string_view token);
    void on_binding_lost(std::string_view aor, std::string_view token, CloseReason reason) override;
    /// Another vendor's registrar has routed it, but does not say whether for a user.
    transaction::Standing standing_of_relayed() const override { return transaction::Standing::peer; }
    void on_link_opened(const Flow& flow) override { pool_.on_opened(flow); }
    void on_link_heard(const Flow& flow) override { pool_.on_heard(flow); }
    void on_link_closed(const Flow& flow, std::string_view why) override { pool_.on_closed(flow, why); }
    bool has_unfinished_work() const override { return reporter_.is_busy(); }

    Settings edge_settings_;
    Admission admission_;
    ChallengedFlows challenged_;
    RegistrarPool pool_;
    CloseReporter reporter_;
    Survival survival_;
};

}  // namespace holdfast::edge
