#pragma once

#include <string>
#include <string_view>

namespace holdfast::app {

/// As a JSON string in printable ASCII, on which no terminal acts. A byte that is not UTF-8 becomes U+FFFD.
std::string in_quotes(std::string_view text);

/// For what was typed in the wrong place, and may be a URL with a login: that, and all after `password=`, is `***`.
std::string without_password(std::string_view text);

}  // namespace holdfast::app
