#pragma once

#include <string_view>

/// Files that holdfast_embed() in CMakeLists.txt builds into the programs. Each function takes a path within its own
/// folder, and gives nothing for one that it does not have.
namespace holdfast::embedded {

std::string_view http_file(std::string_view path);
std::string_view edge_rest_file(std::string_view path);
std::string_view registrar_rest_file(std::string_view path);

}  // namespace holdfast::embedded
