# The IETF's messages are not part of the project, so CTest does not run this: see main.cpp.
add_executable(ietf_test main.cpp expectations.cpp)
target_compile_options(ietf_test PRIVATE -O0)
target_link_libraries(ietf_test PRIVATE test_sim)
set_target_properties(ietf_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
