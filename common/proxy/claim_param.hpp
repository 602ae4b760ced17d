#pragma once

#include <optional>
#include <string>

#include "common/sip/message.hpp"
#include "common/transaction/claim.hpp"

/// On the core side our Via says on whose account a request is held, so that a stranger's is a stranger's at every
/// node: `;hfby=u` for a user, and for a peer or a stranger `p` or `s` and the number of its source.
namespace holdfast::proxy {

std::string via_claim_param(transaction::Claim claim);
/// Nothing if the last hop did not say.
std::optional<transaction::Claim> claim_in(const sip::Via& via);

}  // namespace holdfast::proxy
