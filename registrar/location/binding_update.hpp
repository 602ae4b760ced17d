#pragma once

#include <cstddef>
#include <string_view>

#include "common/base/random.hpp"
#include "registrar/location/register_request.hpp"

namespace holdfast::location {

/// What a REGISTER did to an AOR's bindings.
struct ChangeSet {
    /// RFC 3261 §10.3 step 7: it has a binding's Call-ID without a higher CSeq, so nothing was done.
    bool is_out_of_order = false;
    bool has_changed = false;
    Bindings arrived;  ///< new, or on another flow than before; a mere refresh is not listed
    Bindings removed;
    Bindings evicted;
};

/// RFC 3261 §10.3 steps 6 and 7: all of the request's changes, or none.
ChangeSet apply(const RegisterRequest& request, Bindings& bindings, std::size_t max_contacts, Instant now,
                Random& random);

/// RFC 5626 §6: by instance-id and reg-id for an outbound binding, and by Contact URI for any other.
bool is_named_by(const Binding& binding, const sip::Contact& contact);
bool has_instance(const Binding& binding, std::string_view instance);

/// The user part of the top Path URI, unescaped: the token of the flow that the binding is on.
std::string flow_token_of(const Binding& binding);

}  // namespace holdfast::location
