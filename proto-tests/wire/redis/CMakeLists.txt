add_library(test_redis STATIC redis_server.cpp)
target_compile_options(test_redis PRIVATE -O0)
target_link_libraries(test_redis PUBLIC wire_harness)
