# What `cmake --install` puts under a prefix, and the Debian package that `cpack` makes of it.

install(TARGETS holdfast-edge holdfast-registrar DESTINATION bin)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ examples fail2ban prometheus DESTINATION share/doc/holdfast)
install(FILES systemd/holdfast.sysusers DESTINATION lib/sysusers.d RENAME holdfast.conf)

# Units, settings and man pages name the prefix, which `cmake --install --prefix` chooses after configuring.
install(CODE "
  set(deploy \"${CMAKE_CURRENT_SOURCE_DIR}\")
  set(staging \"${CMAKE_CURRENT_BINARY_DIR}/staging\")
  set(programs \"${CMAKE_RUNTIME_OUTPUT_DIRECTORY}\")
  set(version ${PROJECT_VERSION})")
install(SCRIPT install.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_SET_DESTDIR ON)  # so that install.cmake sees the real prefix
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_PACKAGE_CONTACT "The Holdfast project <holdfast@localhost>" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION "Holdfast keeps SIP phones behind NAT reachable. holdfast-edge holds their
flows, and holdfast-registrar authenticates them, stores their bindings and
routes their calls. Neither needs a routing script.")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "passwd, init-system-helpers")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "redis-server, sqlite3")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/debian/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
