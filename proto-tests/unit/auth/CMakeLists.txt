holdfast_test(auth_test holdfast_auth)
target_sources(auth_test PRIVATE ${PROJECT_SOURCE_DIR}/proto-tests/wire/harness/temp_dir.cpp)
