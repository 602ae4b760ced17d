#pragma once

#include <string>
#include <string_view>

namespace holdfast::fuzz {

/// Throws unless the property holds. `evidence` is shown with it.
void require(bool holds, std::string_view property, std::string_view evidence = {});

/// Requires what keeps a shared link in step: whoever reads these bytes, even with a parser that ends lines at a bare
/// CR or LF, finds one message that ends where they do. It uses none of the product's parsing.
void require_one_message(std::string_view bytes);

/// With `value` for each `placeholder`: how an input names what it cannot guess, such as a nonce.
std::string substituted(std::string text, std::string_view placeholder, std::string_view value);

}  // namespace holdfast::fuzz
