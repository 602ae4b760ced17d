#pragma once

#include <string>

#include "common/sip/edit.hpp"
#include "registrar/routing/dialog_token.hpp"

namespace holdfast::routing {

/// RFC 3261 §16.7 step 8: in one branch's responses, puts the caller's dialog token in place of the callee's. The
/// caller must never see that one: it leads to an address of the caller's own choosing, and would let a stranger have
/// us dial it.
struct RouteRewrite {
    std::string callees_token;
    DialogScope scope;
    bool is_subscription = false;
    /// A device, or the hop that we dialled, in which case the response says how to reach whoever answered.
    std::variant<DialogEnd, proxy::Hop> callee;

    /// A device's is the same in each response, so it is made once.
    mutable std::string callers_token;

    void apply(const Flow& from, const sip::Message& response, DialogTokens& tokens, const Ways& ways,
               sip::Edit& edit) const;

    /// A copy to keep for 32 s, and so without what it will not need.
    RouteRewrite for_further_2xx() const;

    /// `next` is the Record-Route value above ours, or else the Contact.
    DialogEnd callee_on(const Flow& flow, std::string_view next, bool is_proxy, const Ways& ways) const;
};

}  // namespace holdfast::routing
