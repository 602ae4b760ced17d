#pragma once

#include <string_view>

#include "registrar/routing/dialog_token.hpp"

/// How each party to a new dialog will be reached, judged from the request that begins it and from its responses.
namespace holdfast::routing {

/// One of our users: over the flow that the request came on, and if that flow is in one of `bindings`, over the same
/// device's other flows too. Nothing ever dials a phone.
DialogEnd end_of_user(const transaction::Request& request, std::string_view aor, const location::Bindings& bindings,
                      const Ways& ways);

/// Another domain or a provider: over its flow, and by ordinary routing with that `trust`.
DialogEnd end_of_remote_caller(const transaction::Request& request, proxy::Trust trust, const Ways& ways);

/// Whoever answered at a hop that we dialled. `next` is the Record-Route value above ours, or else the Contact.
DialogEnd end_of_remote_callee(const proxy::Hop& dialled, const Flow& flow, std::string_view next, bool is_proxy,
                               const Ways& ways);

}  // namespace holdfast::routing
