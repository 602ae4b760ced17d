add_executable(bench-floor main.cpp)
target_link_libraries(bench-floor PRIVATE holdfast_base)
