# The protocol logic, which does no I/O.
holdfast_library(edge holdfast_proxy)

add_subdirectory(rest)
add_subdirectory(program)
holdfast_program(edge)
