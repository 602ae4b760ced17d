// Whether the flows still live, and still serve a purpose.

#include <utility>

#include "common/flow/flow_table.hpp"
#include "common/flow/hop_request.hpp"

namespace holdfast::flow {
namespace {

constexpr Duration silence_of_a_resting_flow = 10s;

std::string probe_target(const FlowState& state) {
    for (const auto& [aor, registration] : state.registrations) {
        const auto contact = sip::NameAddr::parse(registration.contact);
        if (contact && contact->uri.is_sip()) return contact->uri.as_request_uri();
    }
    return "sip:" + state.flow.remote.to_string();
}

}  // namespace

/// A busy flow leaves its timer to find out that it was heard. A resting one is reviewed with its ping, which costs far
/// less than to wake the loop for it.
void FlowTable::on_heard(const Flow& flow) {
    FlowState* state = find(flow);
    if (state == nullptr) return;
    wake(*state);
    const Duration silence = loop_.timers.now() - std::exchange(state->heard_at, loop_.timers.now());
    const bool was_resting = silence >= silence_of_a_resting_flow && state->is_in_use();
    if (was_resting) forget_expired(*state);
    if (std::exchange(state->probed_at, std::nullopt) || was_resting) schedule_review(*state);
}

void FlowTable::forget_expired(FlowState& state) {
    const Instant now = loop_.timers.now();
    state.dialogs.forget_expired(now);
    for (auto each = state.registrations.begin(); each != state.registrations.end();) {
        each = each->second.expires_at <= now ? erase(state, each) : std::next(each);
    }
}

void FlowTable::hold(const Flow& flow, bool is_held) {
    if (flow.transport == Transport::udp) return;
    FlowState& state = *add(flow);
    state.is_held = is_held;
    state.timer.stop();
    schedule_review(state);
}

/// RFC 5626 §5.4. Many live phones never ping, so silence alone closes only a flow that serves no purpose.
void FlowTable::review(FlowState& state) {
    if (state.is_over_limit) return switchboard_.close(state.flow, CloseReason::over_limit);
    if (switchboard_.is_paused(state.flow)) on_heard(state.flow);
    forget_expired(state);

    const Instant now = loop_.timers.now();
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

}  // namespace holdfast::flow
