pkg_check_modules(CRAFT REQUIRED IMPORTED_TARGET libpcap yaml-0.1 jansson libxxhash)
find_library(NET_LIBRARY net REQUIRED)

# All but main(), so that the tests and fuzzers can link it too.
file(GLOB sources CONFIGURE_DEPENDS */*.c)
add_library(craft STATIC ${sources})
target_link_libraries(craft PUBLIC core wiretap PkgConfig::CRAFT ${NET_LIBRARY})

add_executable(biercraft main.c)
set_target_properties(biercraft PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(biercraft PRIVATE craft)
target_link_options(biercraft PRIVATE LINKER:--as-needed)
install(TARGETS biercraft)
