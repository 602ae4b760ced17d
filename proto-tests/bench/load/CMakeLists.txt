file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(bench-load ${sources})
target_link_libraries(bench-load PRIVATE holdfast_crypto OpenSSL::SSL)
