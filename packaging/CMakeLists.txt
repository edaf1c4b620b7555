add_custom_command(OUTPUT biercraft.1.gz
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/reference man $<TARGET_FILE:biercraft> >biercraft.1
  COMMAND gzip -9nf biercraft.1
  DEPENDS biercraft reference biercraft.1.in)
add_custom_target(manual ALL DEPENDS biercraft.1.gz)

add_executable(lua_tables lua_tables.c ../dissector/field_table.c)
target_link_libraries(lua_tables PRIVATE core wiretap)

add_custom_target(update-docs
  COMMAND lua_tables <dissector/bier.lua >${CMAKE_CURRENT_BINARY_DIR}/bier.lua
  COMMAND cp ${CMAKE_CURRENT_BINARY_DIR}/bier.lua dissector/bier.lua
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/reference rules $<TARGET_FILE:biercraft> >docs/rules.md
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/reference options $<TARGET_FILE:biercraft> >docs/options.md
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} DEPENDS biercraft)

install(FILES ${CMAKE_CURRENT_BINARY_DIR}/biercraft.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion.bash RENAME biercraft DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES ../dissector/bier.lua DESTINATION ${CMAKE_INSTALL_DATADIR}/biercraft)
install(DIRECTORY ../samples DESTINATION ${CMAKE_INSTALL_DATADIR}/biercraft USE_SOURCE_PERMISSIONS)
install(DIRECTORY ../docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/biercraft)
install(FILES ../README.md ../LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/biercraft)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The biercraft project")
set(CPACK_PACKAGE_DESCRIPTION "Crafts, injects, forwards and verifies BIER packets over IPv6, Ethernet,
MPLS and UDP, finds who lost them, and decodes them and their signalling in Wireshark.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
# The library packages carry Wireshark's ABI in their names, which ties the plugin to its release.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "tshark | wireshark")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "graphviz, iproute2")
set(CPACK_OUTPUT_CONFIG_FILE ${PROJECT_BINARY_DIR}/CPackConfig.cmake)
include(CPack)
