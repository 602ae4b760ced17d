add_subdirectory(auth)
add_subdirectory(location)
add_subdirectory(store)
add_subdirectory(routing)
add_subdirectory(trunk)

holdfast_library(registrar holdfast_routing holdfast_store holdfast_trunk)

add_subdirectory(rest)
add_subdirectory(program)
holdfast_program(registrar)
