# holdfast_embed(NAME PATTERN...): builds text files of the current folder into the library holdfast_NAME, where
# holdfast::embedded::NAME_file(path) gives them.
function(holdfast_embed name)
  file(GLOB paths CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${ARGN})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${paths})
  set(cases "")
  foreach(path ${paths})
    file(READ ${path} content)
    string(APPEND cases "    if (path == \"${path}\") return R\"embedded(${content})embedded\";\n")
  endforeach()
  file(CONFIGURE OUTPUT embedded.cpp @ONLY CONTENT [[
#include "common/http/embedded.hpp"

std::string_view holdfast::embedded::@name@_file(std::string_view path) {
@cases@    return {};
}
]])
  target_sources(holdfast_${name} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp)
  set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

holdfast_cold_library(http holdfast_proxy nlohmann_json::nlohmann_json Threads::Threads)
holdfast_embed(http openapi.json page/*)
# Asio and Beast are slow to compile, and should not be compiled again whenever a route changes.
set_source_files_properties(connection.cpp framing.cpp server.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
