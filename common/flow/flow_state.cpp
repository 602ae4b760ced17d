#include "common/flow/flow_state.hpp"

#include <algorithm>

namespace holdfast::flow {

bool is_same_binding(const sip::Contact& a, const sip::Contact& b) {
    if (a.reg_id != b.reg_id) return false;
    if (a.reg_id == 0) return sip::equivalent(a.address.uri, b.address.uri);
    return a.instance == b.instance || sip::canonical_instance(a.instance) == sip::canonical_instance(b.instance);
}

FlowState::Registrations::iterator FlowState::find(std::string_view aor, const sip::Contact& contact) {
    const auto [first, last] = registrations.equal_range(aor);
    const auto found = std::find_if(first, last, [&](const auto& entry) {
        if (entry.second.contact == contact.address.text) return true;
        const auto known = sip::Contact::parse(entry.second.contact);
        return known && is_same_binding(*known, contact);
    });
    return found == last ? registrations.end() : found;
}

bool FlowState::speaks_for(std::string_view aor, Instant now) const {
    const auto [first, last] = registrations.equal_range(aor);
    return std::any_of(first, last,
                       [&](const auto& entry) { return entry.second.expires_at > now && !entry.second.is_refused; });
}

}  // namespace holdfast::flow
