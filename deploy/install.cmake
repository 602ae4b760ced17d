# Runs at install time, and writes the files that depend on the prefix. CMakeLists.txt sets deploy, staging, programs
# and version.

get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}" ABSOLUTE)
if(prefix STREQUAL "/usr")
  set(settings /etc/holdfast)
  set(units /lib/systemd/system)  # Debian 12 keeps units under /lib.
else()
  set(settings "${prefix}/etc/holdfast")
  set(units "${prefix}/lib/systemd/system")
endif()

set(edge_summary "edge proxy for SIP Outbound (RFC 5626)")
set(registrar_summary "registrar and authoritative proxy for SIP Outbound (RFC 5626)")

foreach(role edge registrar)
  set(program holdfast-${role})
  set(summary ${${role}_summary})

  configure_file("${deploy}/systemd/holdfast.service.in" "${staging}/${program}.service" @ONLY NO_SOURCE_PERMISSIONS)
  file(INSTALL "${staging}/${program}.service" DESTINATION "${units}")

  # The options are the program's own help, so the two cannot disagree.
  execute_process(COMMAND "${programs}/${program}" --help COMMAND awk -f "${deploy}/man/options.awk"
                  OUTPUT_VARIABLE options COMMAND_ERROR_IS_FATAL ANY)
  file(READ "${deploy}/man/${program}.roff" description)
  string(CONFIGURE "${description}" description @ONLY)
  configure_file("${deploy}/man/page.roff" "${staging}/${program}.8" @ONLY NO_SOURCE_PERMISSIONS)
  execute_process(COMMAND gzip --best --no-name --force "${staging}/${program}.8" COMMAND_ERROR_IS_FATAL ANY)
  file(INSTALL "${staging}/${program}.8.gz" DESTINATION "${prefix}/share/man/man8")

  if(EXISTS "$ENV{DESTDIR}${settings}/${role}.toml")
    message(STATUS "Keeping: $ENV{DESTDIR}${settings}/${role}.toml")
  else()
    file(READ "${deploy}/examples/${role}.toml" example)
    string(REPLACE /etc/holdfast "${settings}" example "${example}")
    file(WRITE "${staging}/${role}.toml" "${example}")
    file(INSTALL "${staging}/${role}.toml" DESTINATION "${settings}"
         PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)
  endif()
endforeach()

# After `sudo cmake --install`, files of root's would be in the way of the build's owner.
file(REMOVE_RECURSE "${staging}")
