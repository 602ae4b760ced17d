#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_set.hpp>

#include "common/flow/census.hpp"
#include "common/flow/flow_state.hpp"
#include "common/flow/switchboard.hpp"
#include "common/flow/token.hpp"
#include "common/transaction/transactions.hpp"

namespace holdfast::flow {

/// One worker's public flows: their tokens, what they registered, and whether they still live.
///
/// A connection is here from open to close. A UDP flow is here only while it has a registration or a dialog, and its
/// token works without that. One that fails a probe counts as closed, but lies dormant while its bindings last, so that
/// its NAT is kept open again if it comes back.
class FlowTable {
public:
    /// A binding whose flow has gone (RFC 5626 §7).
    using OnLost = std::function<void(std::string_view aor, std::string_view token, CloseReason reason)>;

    FlowTable(Loop loop, const Settings& settings, const Listeners& listeners, Switchboard& switchboard,
              transaction::Transactions& transactions, FlowTokens tokens, OnLost on_lost);

    /// All workers of a node count their flows together.
    void share_census_with(const FlowTable& other) { census_ = other.census_; }

    void on_opened(const Flow& flow);
    void on_heard(const Flow& flow);
    void on_closed(const Flow& flow, CloseReason reason, std::string_view detail);

    void set_keys(const crypto::KeyRing& keys) { tokens_.set_keys(keys); }
    std::string token_for(const Flow& flow);
    /// RFC 5626 §5.3.1: the flow that a token leads to.
    Result<Flow, TokenFault> resolve(const Token& token);

    /// Notes a binding that the registrar granted; `token` is the one in its Path. If the flow has closed meanwhile,
    /// the binding is reported lost.
    void remember(const Flow& flow, std::string_view token, const std::string& aor, const sip::Contact& contact,
                  Seconds granted, bool is_outbound);
    /// Without a Contact, every binding of the AOR.
    void forget(const Flow& flow, std::string_view aor, const sip::Contact* contact);
    /// A registrar evicts an AOR's stalest bindings without a word, so the flow keeps no more of them than `ok` lists.
    void forget_evicted(const Flow& flow, std::string_view aor, const sip::Message& ok);
    void mark_refused(const Flow& flow, std::string_view aor);
    /// The same for the bindings that any flow made `before`, and that a REGISTER with this Contact value removed.
    void disown(std::string_view aor, std::string_view contact, Instant before);
    void follow_dialog(const Flow& flow, const sip::Message& response);
    /// A connection that is held is exempt from probes and from the idle limit.
    void hold(const Flow& flow, bool is_held);

    Seconds flow_timer(const Flow& flow) const;
    FlowState* find(const Flow& flow);
    /// Ordered by id, so that an id serves as a cursor.
    const std::map<std::uint64_t, FlowState>& all() const { return flows_; }
    /// The flows that may have a registration of this AOR.
    std::vector<const FlowState*> registered_as(std::string_view aor) const;
    /// False if there is no such flow.
    bool close(std::uint64_t id, CloseReason reason);

    void collect(Metrics& metrics) const;

private:
    /// Hashes and compares states by their flows, so that the index holds only pointers and stays in the cache.
    struct ByFlow {
        using is_transparent = void;
        std::size_t operator()(const Flow& flow) const { return hash_value(flow); }
        std::size_t operator()(const FlowState* state) const { return hash_value(state->flow); }
        bool operator()(const FlowState* a, const FlowState* b) const { return a->flow == b->flow; }
        bool operator()(const Flow& flow, const FlowState* state) const { return flow == state->flow; }
        bool operator()(const FlowState* state, const Flow& flow) const { return state->flow == flow; }
    };

    FlowState* add(const Flow& flow);
    FlowState::Registrations::iterator erase(FlowState& state, FlowState::Registrations::iterator registration);
    void remove(FlowState& state);
    FlowState& state_of(std::uint64_t id) { return flows_.contains(id) ? flows_.at(id) : dormant_.at(id); }
    std::vector<std::uint64_t> ids_registered_as(std::string_view aor) const;
    bool is_dormant(const FlowState& state) const { return dormant_.contains(state.id); }
    void wake(FlowState& state);
    void forget_expired(FlowState& state);
    void review(FlowState& state);
    void schedule_review(FlowState& state);
    Instant probe_time(const FlowState& state) const;
    void probe(FlowState& state);

    Loop loop_;
    const Settings& settings_;
    const Listeners& listeners_;
    Switchboard& switchboard_;
    transaction::Transactions& transactions_;
    FlowTokens tokens_;
    OnLost on_lost_;
    std::shared_ptr<Census> census_;

    std::map<std::uint64_t, FlowState> flows_;
    std::map<std::uint64_t, FlowState> dormant_;
    boost::unordered_flat_set<FlowState*, ByFlow, ByFlow> by_flow_;
    std::multiset<std::pair<std::uint64_t, std::uint64_t>> by_aor_;  ///< the AOR's hash and the flow's id
    std::uint64_t last_udp_id_ = connection_id(0, std::uint64_t{1} << 39U);

    Counters<Transport> open_;
    Counters<CloseReason> closes_;
    std::uint64_t probes_ = 0;
    std::uint64_t over_flows_ = 0;
    std::uint64_t over_address_flows_ = 0;
    std::uint64_t not_remembered_ = 0;
    std::uint64_t dialogs_forgotten_ = 0;
};

}  // namespace holdfast::flow
