pkg_check_modules(WIRESHARK REQUIRED IMPORTED_TARGET wireshark>=4.0)
pkg_get_variable(wireshark_plugins wireshark plugindir)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" release ${WIRESHARK_VERSION})
set(BIERCRAFT_PLUGIN_DIR ${wireshark_plugins}/epan CACHE PATH "Where to install bier.so")

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(bier MODULE ${sources})
set_target_properties(bier PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(bier PRIVATE core wiretap PkgConfig::WIRESHARK)
install(TARGETS bier LIBRARY DESTINATION ${BIERCRAFT_PLUGIN_DIR})

add_custom_target(install-user-plugin
  COMMAND sh -c "install -Dv -m 644 \"$0\" \"$HOME/.local/lib/wireshark/plugins/${release}/epan/bier.so\"" $<TARGET_FILE:bier>
  DEPENDS bier VERBATIM)
