#include "common/flow/flow_state.hpp"

#include <algorithm>

#include "common/base/text.hpp"
#include "common/transaction/basics.hpp"

namespace holdfast::flow {
namespace {

using sip::Method;

/// Past this the oldest gives way. A flow with so many is a server's, which is never idle.
constexpr std::size_t max_dialogs_per_flow = 128;
/// A BYE may take another flow or never come. A re-INVITE starts the time again.
constexpr Duration longest_call = 24h;
constexpr Seconds usual_subscription{3600};

Duration subscription_time(const sip::Message& response) {
    const auto expires = sip::parse_delta_seconds(response.field(sip::Header::expires).value_or(""));
    // The last NOTIFY comes after the expiry.
    return std::min<Duration>(expires.value_or(usual_subscription), longest_call) + transaction::transaction_timeout;
}

std::uint32_t call_of(const sip::Message& message) {
    return static_cast<std::uint32_t>(stable_hash(message.call_id()));
}

/// The same in both directions.
std::uint64_t dialog_of(const sip::Message& message) {
    const std::uint64_t call = stable_hash(message.call_id());
    return stable_hash(message.from_tag(), call) + stable_hash(message.to_tag(), call);
}

}  // namespace

bool is_same_binding(const sip::Contact& a, const sip::Contact& b) {
    if (a.reg_id != b.reg_id) return false;
    if (a.reg_id == 0) return sip::equivalent(a.address.uri, b.address.uri);
    return a.instance == b.instance || sip::canonical_instance(a.instance) == sip::canonical_instance(b.instance);
}

bool may_form_dialog(const sip::Message& response) {
    const Method method = response.method();
    return response.status() > 100 && response.status() < 300 &&
           (method == Method::invite || method == Method::subscribe || method == Method::refer);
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

void FlowState::follow_dialog(const sip::Message& response, Instant now) {
    const bool is_invite = response.method() == Method::invite;
    const bool is_challenge = response.status() == 401 || response.status() == 407;
    const bool ends_early_dialogs = is_invite && response.status() >= 200;
    const bool ends_call = response.method() == Method::bye && response.status() >= 200 && !is_challenge;
    const bool forms_dialog = may_form_dialog(response);
    if (!forms_dialog && (dialogs_.empty() || (!ends_early_dialogs && !ends_call))) return;

    const std::uint32_t call = call_of(response);
    const std::uint64_t id = dialog_of(response);
    std::erase_if(dialogs_, [&](const Dialog& dialog) {
        if (dialog.usage == Usage::early_call && ends_early_dialogs) return dialog.call == call;
        return ends_call && dialog.id == id;
    });
    if (!forms_dialog) {
        if (dialogs_.empty()) dialogs_ = std::vector<Dialog>{};
    } else if (!is_invite) {
        keep_dialog({call, id, now + subscription_time(response), Usage::subscription});
    } else if (response.status() < 200) {
        keep_dialog({call, id, now + transaction::timer_c, Usage::early_call});
    } else {
        keep_dialog({call, id, now + longest_call, Usage::call});
    }
}

void FlowState::keep_dialog(Dialog dialog) {
    const auto known = std::ranges::find(dialogs_, dialog.id, &Dialog::id);
    if (known == dialogs_.end()) {
        dialogs_.push_back(dialog);
    } else if (known->usage != Usage::call || dialog.usage == Usage::call) {
        *known = dialog;
    }
}

void FlowState::forget_expired_dialogs(Instant now) {
    std::erase_if(dialogs_, [&](const Dialog& dialog) { return dialog.expires_at <= now; });
}

bool FlowState::forget_excess_dialog() {
    if (dialogs_.size() <= max_dialogs_per_flow) return false;
    dialogs_.erase(dialogs_.begin());
    return true;
}

bool FlowState::has_dialog(const sip::Message& request) const {
    return std::ranges::find(dialogs_, dialog_of(request), &Dialog::id) != dialogs_.end();
}

bool FlowState::is_in_call() const {
    return std::ranges::any_of(dialogs_, [](const Dialog& dialog) { return dialog.usage != Usage::subscription; });
}

}  // namespace holdfast::flow
