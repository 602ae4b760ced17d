# The masking of traces reads hostile text too, and needs nothing else of its library, which is slow to compile.
add_library(fuzz_mask STATIC ${PROJECT_SOURCE_DIR}/common/http/mask.cpp)
target_link_libraries(fuzz_mask PUBLIC holdfast_base)

add_library(fuzz_targets STATIC)
target_link_libraries(fuzz_targets PUBLIC test_sim holdfast_net fuzz_mask)
set_target_properties(fuzz_targets PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(folder targets node)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  target_sources(fuzz_targets PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
endforeach()

# Every preset compiles this, so that it is linted and cannot fall behind.
add_library(fuzz_entry OBJECT libfuzzer/entry.cpp)
target_link_libraries(fuzz_entry PUBLIC fuzz_targets)

if(HOLDFAST_LIBFUZZER)
  add_executable(holdfast-fuzz)
  target_link_libraries(holdfast-fuzz PRIVATE fuzz_entry)
  target_link_options(holdfast-fuzz PRIVATE -fsanitize=fuzzer)
  # Only the product's coverage should guide the search, and the harness should take little of the time.
  function(holdfast_tune_harness)
    foreach(harness fuzz_targets fuzz_entry test_sim test_support)
      target_compile_options(${harness} PRIVATE -O1 -fno-sanitize=fuzzer-no-link,undefined)
    endforeach()
  endfunction()
  cmake_language(DEFER DIRECTORY ${PROJECT_SOURCE_DIR} CALL holdfast_tune_harness)
else()
  target_compile_options(fuzz_targets PRIVATE -O0)
  holdfast_test(fuzz_test fuzz_targets)
  target_compile_definitions(fuzz_test PRIVATE HOLDFAST_CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/corpus")
endif()
