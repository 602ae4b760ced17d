#pragma once

#include <string_view>

#include "common/base/timers.hpp"
#include "registrar/location/gruu.hpp"
#include "registrar/location/register_request.hpp"

namespace holdfast::location {

/// RFC 3261 §10.3 step 8, with RFC 3327 §5.3, RFC 5626 §6 and RFC 5627 §5.2. `gruus` is null if they are turned off.
sip::Reply accept(const RegisterRequest& request, std::string_view aor, const Bindings& bindings, Gruus* gruus,
                  const Timers& timers);

}  // namespace holdfast::location
