#pragma once

#include <optional>
#include <string>

#include "common/flow/listeners.hpp"
#include "common/sip/edit.hpp"
#include "common/sip/writer.hpp"
#include "common/transaction/request.hpp"

/// The rules that both programs apply to what arrives on a public listener.
namespace holdfast::flow {

/// The sender's address as the first of our nodes saw it: the flow's, or behind a core proxy the one that it noted.
Address sender_of(const transaction::Request& request);

/// `;flow=PORT.CONNECTION` for our Via. It gives a registrar the source port, which the sender's Via has only if it
/// asked for rport, and tells apart two connections from one address and port.
std::string via_flow_param(const Flow& source);

/// The AOR in a REGISTER's To. A telephone number belongs to the Request-URI's domain.
std::string registered_aor(const sip::Message& request);

/// An OPTIONS or NOTIFY for the server itself, by whatever name, which many phones send as their keep-alive.
bool is_server_ping(const transaction::Request& request, const Listeners& listeners);

/// A refusal for a `sips` request that came to the public side in clear (RFC 5630).
std::optional<sip::Reply> refuse_clear_sips(const transaction::Request& request);
/// RFC 5630 §5.3: the answer when no secure way to the callee exists.
sip::Reply sips_not_allowed();

/// Whether a proxy that wants to stay in the path has to Record-Route this request.
bool needs_record_route(const transaction::Request& request);

/// Record-Routes with `token` for the listener that the request came in by and for the one that it leaves by
/// (RFC 5658), or once if they are the same.
void record_route(sip::Edit& edit, const transaction::Request& request, const Flow& out, std::string_view token,
                  const Listeners& listeners);

}  // namespace holdfast::flow
