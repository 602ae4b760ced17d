#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/crypto/sealer.hpp"
#include "common/flow/token.hpp"
#include "common/sip/message.hpp"
#include "registrar/routing/domains.hpp"
#include "registrar/routing/way.hpp"

namespace holdfast::routing {

/// One party to a dialog.
struct DialogEnd {
    std::string aor;            ///< for a registered device, so that its other flows can be found; else empty
    std::uint32_t device = 0;   ///< see proxy::device_of
    std::vector<Way> ways;      ///< in the order in which to try them
    bool has_route_set = true;  ///< false if no proxy beyond these ways has Record-Routed, so no Route may go there
};

/// What the holder of a dialog token may reach.
struct DialogGrant {
    DialogEnd other_end;
    bool is_subscription = false;  ///< then it is good only for SUBSCRIBE, NOTIFY and REFER
    /// The holder itself, if it is a notifier: its NOTIFY may be what forms the subscriber's route set.
    std::optional<DialogEnd> own_end;
    /// The users whom a callee may name in From, as a short hash for each. Empty for no such limit.
    std::string names;
};

bool belongs_to_subscription(sip::Method method);

enum class Party { caller, callee };

/// What a dialog token is good for.
struct DialogScope {
    std::string call_id;
    std::string callers_tag;
    /// The caller's From if that is in a served domain, so that a stranger cannot become a user inside the dialog.
    std::string callers_aor;
};

/// The user part of our Record-Route, which takes the place of a dialog table. Each party gets a token of its own that
/// leads to the other, and is good only for this Call-ID and this caller's tag. It is encrypted, because it holds
/// addresses.
class DialogTokens {
public:
    DialogTokens(const crypto::KeyRing& keys, const Domains& domains);
    void set_keys(const crypto::KeyRing& keys);

    /// The scope of the dialog in which `sender` sends this request.
    DialogScope scope_of(const sip::Message& request, Party sender) const;
    /// Lets the callee who gets this grant name in From the user who was called and the one whose binding it is, if
    /// any, and nobody else in a served domain.
    void limit_names(DialogGrant& grant, const sip::Uri& called, std::string_view callees_aor) const;
    bool may_name(const DialogGrant& grant, const sip::Uri& from) const;

    std::string mint(Party holder, const DialogGrant& grant, const DialogScope& scope);
    /// Nothing unless the token is ours, and this in-dialog request comes from its holder's side of its dialog.
    std::optional<DialogGrant> open(const flow::Token& token, const sip::Message& request);

private:
    crypto::Sealer sealer_;
    const Domains& domains_;
};

}  // namespace holdfast::routing
