#pragma once

#include <string>
#include <string_view>

namespace holdfast::http {

/// An AOR as an operator typed it, in the form that the store knows: without `sip:` or `sips:`, and with the domain in
/// lower case. The user may be any bytes, so nothing in it is parsed or decoded.
std::string canonical_aor(std::string_view text);

}  // namespace holdfast::http
