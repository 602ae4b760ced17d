#include "common/flow/flow_table.hpp"

namespace holdfast::flow {
namespace {

/// A connection past the limits has this long to send the request that its 503 will answer.
constexpr Duration time_to_be_refused = 2s;

/// A UDP phone cannot see a close, and would not register again. So only hard evidence takes its bindings.
bool ends_bindings(const Flow& flow, CloseReason reason) {
    return flow.transport != Transport::udp || reason == CloseReason::unreachable ||
           reason == CloseReason::operator_request;
}

bool is_routine(CloseReason reason) {
    return reason == CloseReason::peer_closed || reason == CloseReason::idle || reason == CloseReason::drain;
}

}  // namespace

FlowTable::FlowTable(Loop loop, const Settings& settings, const Listeners& listeners, Switchboard& switchboard,
                     transaction::Transactions& transactions, FlowTokens tokens, OnLost on_lost)
    : loop_(loop),
      settings_(settings),
      listeners_(listeners),
      switchboard_(switchboard),
      transactions_(transactions),
      tokens_(std::move(tokens)),
      on_lost_(std::move(on_lost)),
      census_(std::make_shared<Census>(loop.random.next())) {}

void FlowTable::on_opened(const Flow& flow) {
    FlowState& state = *add(flow);
    if (flow.dialled) return;
    const Headcount headcount = census_->enter(flow.remote.ip, settings_);
    state.is_counted = headcount == Headcount::within_limits;
    if (state.is_counted) return;
    ++(headcount == Headcount::too_many_flows ? over_flows_ : over_address_flows_);
    state.is_over_limit = true;
    state.timer.start(time_to_be_refused);
}

FlowState* FlowTable::add(const Flow& flow) {
    if (FlowState* known = find(flow)) {
        wake(*known);
        return known;
    }
    const bool is_udp = flow.transport == Transport::udp;
    if (is_udp && open_[Transport::udp] + dormant_.size() >= settings_.max_udp_flows) {
        ++not_remembered_;
        return nullptr;
    }
    const std::uint64_t id = is_udp ? ++last_udp_id_ : flow.connection;
    FlowState& state = flows_.try_emplace(id, loop_.timers, [this, id] { review(state_of(id)); }).first->second;
    state.id = id;
    state.flow = flow;
    state.opened_at = state.heard_at = loop_.timers.now();
    by_flow_.insert(&state);
    ++open_[flow.transport];
    schedule_review(state);
    return &state;
}

FlowState* FlowTable::find(const Flow& flow) {
    const auto found = by_flow_.find(flow);
    return found == by_flow_.end() ? nullptr : *found;
}

void FlowTable::on_closed(const Flow& flow, CloseReason reason, std::string_view detail) {
    FlowState* state = find(flow);
    if (state == nullptr) return;
    const bool was_open = !is_dormant(*state);
    if (was_open) ++closes_[reason];
    if (was_open && !is_routine(reason)) {
        loop_.log.info("flow closed", {{"peer", flow.remote.to_string()},
                                       {"aor", state->registrations.empty() ? "" : state->registrations.begin()->first},
                                       {"reason", to_string(reason)},
                                       {"detail", detail}});
    }
    if (ends_bindings(flow, reason)) {
        const auto& all = state->registrations;
        for (auto each = all.begin(); each != all.end(); each = all.upper_bound(each->first)) {
            on_lost_(each->first, state->token, reason);
        }
    }
    if (reason != CloseReason::keepalive_timeout || is_reliable(flow.transport) || state->registrations.empty()) {
        return remove(*state);
    }
    if (was_open) {
        --open_[Transport::udp];
        dormant_.insert(flows_.extract(state->id));
    }
    state->probed_at.reset();
    state->timer.start(flow_timer(flow));
}

void FlowTable::wake(FlowState& state) {
    if (!is_dormant(state)) return;
    ++open_[Transport::udp];
    flows_.insert(dormant_.extract(state.id));
}

void FlowTable::remove(FlowState& state) {
    while (!state.registrations.empty()) erase(state, state.registrations.begin());
    if (!is_dormant(state)) --open_[state.flow.transport];
    if (state.is_counted) census_->leave(state.flow.remote.ip);
    by_flow_.erase(state.flow);
    (is_dormant(state) ? dormant_ : flows_).erase(std::uint64_t{state.id});
}

bool FlowTable::close(std::uint64_t id, CloseReason reason) {
    const auto found = flows_.find(id);
    if (found != flows_.end()) switchboard_.close(found->second.flow, reason);
    return found != flows_.end();
}

/// A UDP token has to be decrypted to be understood, so it follows the keys.
std::string FlowTable::token_for(const Flow& flow) {
    FlowState* state = flow.transport == Transport::udp ? nullptr : find(flow);
    if (state == nullptr) return tokens_.mint(flow);
    if (state->token.empty()) state->token = tokens_.mint(flow);
    return state->token;
}

Result<Flow, TokenFault> FlowTable::resolve(const Token& token) {
    if (const ConnectionId claimed = token.claimed_connection(); claimed != 0) {
        const FlowState* state = find(Flow{.connection = claimed});
        if (state != nullptr && crypto::equal_in_constant_time(state->token, token.text)) return state->flow;
    }
    Result<Flow, TokenFault> flow = tokens_.verify(token);
    if (!flow) return flow;
    if (flow->connection != 0) {
        const Flow* open = switchboard_.find(flow->connection);
        if (open == nullptr) return TokenFault::flow_gone;
        return *open;
    }
    const auto listener = listeners_.udp_at(flow->local);
    if (!listener) return TokenFault::flow_gone;
    flow->listener = *listener;
    flow->side = listeners_.at(*listener).side;
    return flow;
}

void FlowTable::follow_dialog(const Flow& flow, const sip::Message& response) {
    if (flow.side == Side::core) return;
    FlowState* state = flow.transport == Transport::udp && may_form_dialog(response) ? add(flow) : find(flow);
    if (state == nullptr) return;
    const bool was_in_use = state->is_in_use();
    state->dialogs.follow(response, loop_.timers.now());
    if (state->dialogs.forget_excess()) ++dialogs_forgotten_;
    if (was_in_use != state->is_in_use()) schedule_review(*state);
}

Seconds FlowTable::flow_timer(const Flow& flow) const {
    return flow.transport == Transport::udp ? settings_.udp_flow_timer : settings_.flow_timer;
}

void FlowTable::collect(Metrics& metrics) const {
    open_.for_each([&](Transport transport, std::uint64_t count) {
        metrics.gauge("flows", "Flows of the public side.", count, {{"transport", to_string(transport)}});
    });
    metrics.counters("flow_closes_total", "Public flows that ended.", "reason", closes_);
    metrics.counter("flow_probes_total", "OPTIONS sent to silent flows.", probes_);
    metrics.refusals("flows", over_flows_);
    metrics.refusals("address_flows", over_address_flows_);
    metrics.refusals("flow_memory", not_remembered_);
    metrics.refusals("flow_dialogs", dialogs_forgotten_);
}

}  // namespace holdfast::flow
