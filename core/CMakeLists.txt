pkg_check_modules(YAML REQUIRED IMPORTED_TARGET GLOBAL yaml-0.1)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(core STATIC ${sources})
target_link_libraries(core PUBLIC PkgConfig::GLIB ZLIB::ZLIB PkgConfig::YAML)
