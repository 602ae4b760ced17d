holdfast_test(wire_http_test wire_harness test_redis nlohmann_json::nlohmann_json)
target_compile_definitions(wire_http_test PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
