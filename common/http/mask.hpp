#pragma once

#include <string>
#include <string_view>

namespace holdfast::http {

/// The message with `x` over everything from which a password could be guessed: each digest `response` and `rspauth`,
/// and the credentials of other schemes. No length changes. It needs no well-formed message, also covers one that is
/// quoted in a body, and in doubt masks too much.
std::string mask_credentials(std::string_view message);

}  // namespace holdfast::http
