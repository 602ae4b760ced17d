find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
find_package(tomlplusplus REQUIRED)

holdfast_cold_library(app holdfast_proxy holdfast_net holdfast_http)
target_link_libraries(holdfast_app PRIVATE CLI11::CLI11 spdlog::spdlog tomlplusplus::tomlplusplus)
target_compile_definitions(holdfast_app PRIVATE HOLDFAST_VERSION="${PROJECT_VERSION}")

# These read large libraries and are never on a hot path, so they are compiled apart and unoptimised.
set_source_files_properties(command_line.cpp config_file.cpp PROPERTIES COMPILE_OPTIONS -O0)
