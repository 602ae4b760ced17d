#pragma once

#include <string_view>

namespace holdfast::app {

/// The project's, from the top CMakeLists.txt.
constexpr std::string_view version() { return HOLDFAST_VERSION; }

}  // namespace holdfast::app
