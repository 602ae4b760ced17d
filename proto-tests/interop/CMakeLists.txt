holdfast_test(interop_test wire_harness)
target_compile_definitions(interop_test PRIVATE PROTO_TESTS_DIR="${PROJECT_SOURCE_DIR}/proto-tests")
