add_test(NAME Conformance.EveryNamedTestExists COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check-names)
