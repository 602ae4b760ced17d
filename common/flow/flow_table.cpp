#include "common/flow/flow_table.hpp"

#include <algorithm>

#include "common/base/text.hpp"
#include "common/flow/hop_request.hpp"

namespace holdfast::flow {
namespace {

/// A connection past the limits has this long to send the request that its 503 will answer.
constexpr Duration time_to_be_refused = 2s;
/// So many of one AOR's bindings stay whatever a 200 lists: it may have been overtaken by a later one, and some
/// registrars list only the Contacts of the request.
constexpr std::size_t few_bindings = 8;
/// A telephone number with parameters has endless spellings, each of which is an AOR to the first hop.
constexpr std::size_t max_aor_size = 1024;

/// A UDP phone cannot see a close, and would not register again. So only hard evidence takes its bindings.
bool ends_bindings(const Flow& flow, CloseReason reason) {
    return flow.transport != Transport::udp || reason == CloseReason::unreachable ||
           reason == CloseReason::operator_request;
}

bool is_routine(CloseReason reason) {
    return reason == CloseReason::peer_closed || reason == CloseReason::idle || reason == CloseReason::drain;
}

std::string probe_target(const FlowState& state) {
    for (const auto& [aor, registration] : state.registrations) {
        const auto contact = sip::NameAddr::parse(registration.contact);
        if (contact && contact->uri.is_sip()) return contact->uri.as_request_uri();
    }
    return "sip:" + state.flow.remote.to_string();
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
    by_flow_.emplace(flow, &state);
    ++open_[flow.transport];
    schedule_review(state);
    return &state;
}

FlowState* FlowTable::find(const Flow& flow) {
    const auto found = by_flow_.find(flow);
    return found == by_flow_.end() ? nullptr : found->second;
}

void FlowTable::on_heard(const Flow& flow) {
    FlowState* state = find(flow);
    if (state == nullptr) return;
    wake(*state);
    state->heard_at = loop_.timers.now();  // the timer finds this when it is due, which keeps a ping cheap
    if (std::exchange(state->probed_at, std::nullopt)) schedule_review(*state);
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

void FlowTable::remember(const Flow& flow, std::string_view token, const std::string& aor, const sip::Contact& contact,
                         Seconds granted, bool is_outbound) {
    const bool is_udp = flow.transport == Transport::udp;
    FlowState* state = is_udp ? add(flow) : find(flow);
    if (state == nullptr) {
        if (!is_udp) on_lost_(aor, token, CloseReason::peer_closed);
        return;
    }
    auto entry = state->find(aor, contact);
    if (entry == state->registrations.end()) {
        if (state->registrations.size() >= settings_.max_flow_registrations || aor.size() > max_aor_size) {
            ++not_remembered_;
            return;
        }
        entry = state->registrations.emplace(aor, Registration{});
        by_aor_.emplace(stable_hash(aor), state->id);
    }
    Registration& registration = entry->second;
    if (registration.contact != contact.address.text) registration.contact = contact.without_registrar_params();
    registration.registered_at = loop_.timers.now();
    registration.expires_at = loop_.timers.now() + granted;
    registration.is_outbound = is_outbound;
    registration.is_refused = false;
    state->token = token;
    schedule_review(*state);
}

void FlowTable::forget(const Flow& flow, std::string_view aor, const sip::Contact* contact) {
    FlowState* state = find(flow);
    if (state == nullptr) return;
    if (contact == nullptr) {
        for (auto [each, last] = state->registrations.equal_range(aor); each != last;) each = erase(*state, each);
    } else if (const auto found = state->find(aor, *contact); found != state->registrations.end()) {
        erase(*state, found);
    }
    schedule_review(*state);
}

void FlowTable::forget_evicted(const Flow& flow, std::string_view aor, const sip::Message& ok) {
    FlowState* state = find(flow);
    if (state == nullptr || state->registrations.size() <= few_bindings) return;
    const std::size_t kept = std::max(ok.values(sip::Header::contact).size(), few_bindings);
    for (std::size_t count = state->registrations.count(aor); count > kept; --count) {
        const auto [first, last] = state->registrations.equal_range(aor);
        erase(*state,
              std::ranges::min_element(first, last, {}, [](const auto& each) { return each.second.registered_at; }));
    }
}

FlowState::Registrations::iterator FlowTable::erase(FlowState& state, FlowState::Registrations::iterator registration) {
    by_aor_.erase(by_aor_.find({stable_hash(registration->first), state.id}));
    return state.registrations.erase(registration);
}

/// The entry stays, because the registrar may still hold the binding and wants to hear when the flow closes.
void FlowTable::mark_refused(const Flow& flow, std::string_view aor) {
    FlowState* state = find(flow);
    if (state == nullptr) return;
    for (auto [each, last] = state->registrations.equal_range(aor); each != last; ++each) {
        each->second.is_refused = true;
    }
}

void FlowTable::disown(std::string_view aor, std::string_view contact, Instant before) {
    const auto removed = sip::Contact::parse(contact);  // nothing for `*`
    for (const std::uint64_t id : ids_registered_as(aor)) {
        FlowState& state = state_of(id);
        const auto named = removed ? state.find(aor, *removed) : state.registrations.end();
        for (auto [each, last] = state.registrations.equal_range(aor); each != last; ++each) {
            if ((!removed || each == named) && each->second.registered_at <= before) each->second.is_refused = true;
        }
    }
}

void FlowTable::follow_dialog(const Flow& flow, const sip::Message& response) {
    if (flow.side == Side::core) return;
    FlowState* state = flow.transport == Transport::udp && may_form_dialog(response) ? add(flow) : find(flow);
    if (state == nullptr) return;
    const bool was_in_use = state->is_in_use();
    state->follow_dialog(response, loop_.timers.now());
    if (state->forget_excess_dialog()) ++dialogs_forgotten_;
    if (was_in_use != state->is_in_use()) schedule_review(*state);
}

void FlowTable::hold(const Flow& flow, bool is_held) {
    if (flow.transport == Transport::udp) return;
    FlowState& state = *add(flow);
    state.is_held = is_held;
    state.timer.stop();
    schedule_review(state);
}

Seconds FlowTable::flow_timer(const Flow& flow) const {
    return flow.transport == Transport::udp ? settings_.udp_flow_timer : settings_.flow_timer;
}

std::vector<std::uint64_t> FlowTable::ids_registered_as(std::string_view aor) const {
    std::vector<std::uint64_t> ids;
    const std::uint64_t hash = stable_hash(aor);
    for (auto each = by_aor_.lower_bound({hash, 0}); each != by_aor_.end() && each->first == hash;
         each = by_aor_.upper_bound(*each)) {
        ids.push_back(each->second);
    }
    return ids;
}

std::vector<const FlowState*> FlowTable::registered_as(std::string_view aor) const {
    std::vector<const FlowState*> found;
    for (const std::uint64_t id : ids_registered_as(aor)) {
        if (const auto open = flows_.find(id); open != flows_.end()) found.push_back(&open->second);
    }
    return found;
}

/// RFC 5626 §5.4. Many live phones never ping, so silence alone closes only a flow that serves no purpose.
void FlowTable::review(FlowState& state) {
    if (state.is_over_limit) return switchboard_.close(state.flow, CloseReason::over_limit);
    if (switchboard_.is_paused(state.flow)) on_heard(state.flow);
    const Instant now = loop_.timers.now();
    state.forget_expired_dialogs(now);
    for (auto each = state.registrations.begin(); each != state.registrations.end();) {
        each = each->second.expires_at <= now ? erase(state, each) : std::next(each);
    }

    if (state.probed_at && now >= *state.probed_at + settings_.flow_grace) {
        // Requests may still get through a UDP flow, so those that are on their way are left alone.
        if (state.flow.transport == Transport::udp)
            return on_closed(Flow{state.flow}, CloseReason::keepalive_timeout, {});
        return switchboard_.close(state.flow, CloseReason::keepalive_timeout);
    }
    if (state.is_in_use()) {
        if (!state.probed_at && now >= probe_time(state)) probe(state);
    } else if (state.flow.transport == Transport::udp) {
        return remove(state);
    } else if (now >= state.heard_at + settings_.idle_timeout) {
        if (transactions_.is_busy(state.flow)) return state.timer.start(settings_.idle_timeout);
        return switchboard_.close(state.flow, CloseReason::idle);
    }
    schedule_review(state);
}

void FlowTable::schedule_review(FlowState& state) {
    if (state.is_held) return;
    if (state.probed_at) return state.timer.start_at(*state.probed_at + settings_.flow_grace);
    if (state.is_in_use()) return state.timer.start_at(probe_time(state));
    state.timer.start_at(state.heard_at + (state.flow.transport == Transport::udp ? 0s : settings_.idle_timeout));
}

/// For a phone that sends no keep-alives, the probe is what keeps its NAT open. Like a phone's own ping it comes at
/// 80 to 100% of the interval (RFC 5626 §4.4.1), so that flows which opened together drift apart.
Instant FlowTable::probe_time(const FlowState& state) const {
    const Duration interval = flow_timer(state.flow);
    const bool pings = !state.registrations.empty() && state.registrations.begin()->second.is_outbound;
    const auto thousandths = static_cast<Duration::rep>(pings ? 0 : state.id * 73 % 200);
    return state.heard_at + interval - interval * thousandths / 1000;
}

void FlowTable::probe(FlowState& state) {
    ++probes_;
    state.probed_at = loop_.timers.now();
    transactions_.start(
        write_hop_request(sip::Method::options, probe_target(state), state.flow, listeners_, transactions_),
        [this, flow = state.flow](const transaction::Outcome& outcome) {
            if (outcome) on_heard(flow);  // over UDP the answer may come from another port
        });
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
