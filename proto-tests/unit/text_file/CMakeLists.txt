holdfast_test(text_file_test holdfast_base)
target_sources(text_file_test PRIVATE ${PROJECT_SOURCE_DIR}/proto-tests/wire/harness/temp_dir.cpp)
