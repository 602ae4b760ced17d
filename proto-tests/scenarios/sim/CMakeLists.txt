file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(test_sim STATIC ${sources})
target_compile_options(test_sim PRIVATE -O0)
target_link_libraries(test_sim PUBLIC test_support holdfast_edge holdfast_registrar)
