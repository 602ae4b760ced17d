holdfast_test(wire_program_test wire_harness nlohmann_json::nlohmann_json)
target_compile_definitions(wire_program_test PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}" BUILD_DIR="${PROJECT_BINARY_DIR}"
                                                     PROJECT_VERSION="${PROJECT_VERSION}")
