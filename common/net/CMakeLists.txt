pkg_check_modules(cares REQUIRED IMPORTED_TARGET GLOBAL libcares)
pkg_check_modules(uring REQUIRED IMPORTED_TARGET GLOBAL liburing>=2.2)
# libresolv reads the TTLs that c-ares 1.18 leaves out of its SRV and NAPTR records.
holdfast_library(net holdfast_crypto OpenSSL::SSL PkgConfig::cares PkgConfig::uring resolv Threads::Threads)
# Beast is slow to compile, so its file is built beside the rest, and only when it changes.
set_source_files_properties(websocket.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
