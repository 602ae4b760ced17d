find_package(SQLite3 REQUIRED)
pkg_check_modules(HIREDIS REQUIRED IMPORTED_TARGET GLOBAL hiredis)

holdfast_library(store holdfast_crypto SQLite::SQLite3 PkgConfig::HIREDIS Threads::Threads)
