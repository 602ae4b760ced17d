// What the flows have registered.

#include <algorithm>

#include "common/base/text.hpp"
#include "common/flow/flow_table.hpp"

namespace holdfast::flow {
namespace {

/// So many of one AOR's bindings stay whatever a 200 lists: it may have been overtaken by a later one, and some
/// registrars list only the Contacts of the request.
constexpr std::size_t few_bindings = 8;
/// A telephone number with parameters has endless spellings, each of which is an AOR to the first hop.
constexpr std::size_t max_aor_size = 1024;

}  // namespace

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
    const std::size_t kept = std::max(ok.count(sip::Header::contact), few_bindings);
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

}  // namespace holdfast::flow
