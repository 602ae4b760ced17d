file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(test_support STATIC ${sources})
target_compile_options(test_support PRIVATE -O0)
target_link_libraries(test_support PUBLIC holdfast_base GTest::gmock OpenSSL::Crypto)
