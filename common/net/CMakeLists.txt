pkg_check_modules(cares REQUIRED IMPORTED_TARGET GLOBAL libcares)
# libresolv reads the TTLs that c-ares 1.18 leaves out of its SRV and NAPTR records.
holdfast_library(net holdfast_crypto OpenSSL::SSL PkgConfig::cares resolv Threads::Threads)
# Asio and Beast are slow to compile, so their files are built beside the rest, and only when they change.
set_source_files_properties(reactor.cpp websocket.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
