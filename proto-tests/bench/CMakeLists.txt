set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
add_subdirectory(floor)
add_subdirectory(load)
add_subdirectory(micro)

find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)
foreach(suite Generator Report Parts)
  add_test(NAME Bench.${suite} COMMAND Python3::Interpreter -B -m unittest driver.test_bench.${suite}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(Bench.${suite} PROPERTIES TIMEOUT 300 ENVIRONMENT BENCH_BUILD=${PROJECT_BINARY_DIR})
endforeach()
foreach(suite Storm Overload Hostile Churn Size)
  add_test(NAME Stress.${suite} COMMAND Python3::Interpreter -B -m unittest driver.stress.test_stress.${suite}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(Stress.${suite} PROPERTIES TIMEOUT 300 ENVIRONMENT BENCH_BUILD=${PROJECT_BINARY_DIR})
endforeach()
