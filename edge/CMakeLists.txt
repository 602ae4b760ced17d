# The protocol logic, which does no I/O.
holdfast_library(edge holdfast_proxy)

add_subdirectory(rest)
add_subdirectory(program)
add_executable(holdfast-edge main.cpp)
target_link_libraries(holdfast-edge PRIVATE holdfast_edge_program)
