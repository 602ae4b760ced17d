cmake_minimum_required(VERSION 3.25)
project(holdfast VERSION 0.1.0 DESCRIPTION "SIP Outbound (RFC 5626) edge proxy and registrar" LANGUAGES CXX)

option(HOLDFAST_TESTS "Build the tests and benchmarks" ON)
option(CMAKE_UNITY_BUILD "Compile each target's files together, so that headers are read once" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# At -O2, GCC leaves even std::string_view's members out of line in files as large as the unity ones.
set(CMAKE_CXX_FLAGS_RELEASE "-O3 -fno-plt -DNDEBUG -D_FORTIFY_SOURCE=2 -fstack-protector-strong -fstack-clash-protection")
set(CMAKE_EXE_LINKER_FLAGS_RELEASE "-Wl,-z,relro,-z,now")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()

# Designated initialisers leave members to their defaults on purpose.
add_compile_options(-Wall -Wextra -Wconversion -Werror -Wno-missing-field-initializers)
# GCC 12 reports overlaps that do not exist inside std::string (GCC bug 105329).
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
include_directories(${PROJECT_SOURCE_DIR})

find_package(Boost 1.81 REQUIRED)
find_package(OpenSSL 3.0.3 REQUIRED)  # before it, a MAC context that is used again gives wrong MACs
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)

# holdfast_library(NAME DEPENDENCY...): the current folder's sources, but for main.cpp, as the library holdfast_NAME.
function(holdfast_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(holdfast_${name} STATIC ${sources})
  target_link_libraries(holdfast_${name} PUBLIC ${ARGN})
endfunction()

# holdfast_cold_library(NAME DEPENDENCY...): the same for code that no SIP message passes, which compiles far sooner so.
function(holdfast_cold_library name)
  holdfast_library(${name} ${ARGN})
  target_compile_options(holdfast_${name} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()

# holdfast_program(NAME): the current folder's main.cpp as holdfast-NAME. With jemalloc a call takes less CPU than with
# glibc's allocator. A sanitizer has to bring its own.
pkg_check_modules(JEMALLOC REQUIRED IMPORTED_TARGET jemalloc)
function(holdfast_program name)
  add_executable(holdfast-${name} main.cpp)
  target_link_libraries(holdfast-${name} PRIVATE holdfast_${name}_program $<$<CONFIG:Release>:PkgConfig::JEMALLOC>)
endfunction()

add_subdirectory(common)
add_subdirectory(edge)
add_subdirectory(registrar)
add_subdirectory(deploy)

if(HOLDFAST_TESTS)
  enable_testing()
  add_subdirectory(proto-tests)
endif()
