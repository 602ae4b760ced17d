#include "common/flow/dialogs.hpp"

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
    const auto expires = response.seconds(sip::Header::expires);
    // The last NOTIFY comes after the expiry.
    return std::min<Duration>(expires.value_or(usual_subscription), longest_call) + transaction::transaction_timeout;
}

std::uint64_t call_of(const sip::Message& message) { return stable_hash(message.call_id()); }

/// The same in both directions.
std::uint64_t dialog_of(const sip::Message& message, std::uint64_t call) {
    return stable_hash(message.from_tag(), call) + stable_hash(message.to_tag(), call);
}

}  // namespace

bool may_form_dialog(const sip::Message& response) {
    const Method method = response.method();
    return response.status() > 100 && response.status() < 300 &&
           (method == Method::invite || method == Method::subscribe || method == Method::refer);
}

void Dialogs::follow(const sip::Message& response, Instant now) {
    const bool is_invite = response.method() == Method::invite;
    const bool ends_early_dialogs = is_invite && response.status() >= 200;
    const bool ends_call =
        response.method() == Method::bye && response.status() >= 200 && !sip::is_challenge(response.status());
    const bool forms_dialog = may_form_dialog(response);
    if (!forms_dialog && (dialogs_.empty() || (!ends_early_dialogs && !ends_call))) return;

    const std::uint64_t call = call_of(response);
    const std::uint64_t id = dialog_of(response, call);
    std::erase_if(dialogs_, [&](const Dialog& dialog) {
        if (dialog.usage == Usage::early_call && ends_early_dialogs) return dialog.call == call;
        return ends_call && dialog.id == id;
    });
    if (!forms_dialog) {
        if (dialogs_.empty()) dialogs_ = std::vector<Dialog>{};
    } else if (!is_invite) {
        keep({call, id, now + subscription_time(response), Usage::subscription});
    } else if (response.status() < 200) {
        keep({call, id, now + transaction::timer_c, Usage::early_call});
    } else {
        keep({call, id, now + longest_call, Usage::call});
    }
}

void Dialogs::keep(Dialog dialog) {
    const auto known = std::ranges::find(dialogs_, dialog.id, &Dialog::id);
    if (known == dialogs_.end()) {
        dialogs_.push_back(dialog);
    } else if (known->usage != Usage::call || dialog.usage == Usage::call) {
        *known = dialog;
    }
}

void Dialogs::forget_expired(Instant now) {
    std::erase_if(dialogs_, [&](const Dialog& dialog) { return dialog.expires_at <= now; });
}

bool Dialogs::forget_excess() {
    if (dialogs_.size() <= max_dialogs_per_flow) return false;
    dialogs_.erase(dialogs_.begin());
    return true;
}

bool Dialogs::contains(const sip::Message& request) const {
    return std::ranges::find(dialogs_, dialog_of(request, call_of(request)), &Dialog::id) != dialogs_.end();
}

bool Dialogs::has_call() const {
    return std::ranges::any_of(dialogs_, [](const Dialog& dialog) { return dialog.usage != Usage::subscription; });
}

}  // namespace holdfast::flow
