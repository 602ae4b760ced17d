holdfast_test(app_test holdfast_app)
target_sources(app_test PRIVATE ${PROJECT_SOURCE_DIR}/proto-tests/wire/harness/temp_dir.cpp)
