#pragma once

#include <string_view>

namespace holdfast::sip {

/// The usual reason phrase of a status code, or the name of its class.
std::string_view reason_phrase(int status);

constexpr bool is_challenge(int status) { return status == 401 || status == 407; }

}  // namespace holdfast::sip
