find_package(benchmark REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(bench-micro ${sources})
target_compile_options(bench-micro PRIVATE $<$<CONFIG:Release>:-O1>)  # what it measures is in the libraries
target_link_libraries(bench-micro PRIVATE holdfast_routing benchmark::benchmark_main)

# Each case checks its own result. This runs them once, and takes no notice of their times.
add_test(NAME Bench.Micro COMMAND bench-micro --benchmark_min_time=0)
set_tests_properties(Bench.Micro PROPERTIES FAIL_REGULAR_EXPRESSION "ERROR OCCURRED")
