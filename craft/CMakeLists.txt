pkg_check_modules(CRAFT REQUIRED IMPORTED_TARGET GLOBAL libpcap jansson libxxhash)
find_library(NET_LIBRARY net REQUIRED)

# craft/unwrap loads it when a frame needs it, by the name of the ABI that it was built for.
find_library(WIRESHARK_LIBRARY wireshark REQUIRED)
get_filename_component(wireshark_file ${WIRESHARK_LIBRARY} REALPATH)
string(REGEX MATCH "libwireshark\\.so\\.[0-9]+" wireshark_abi ${wireshark_file})

# All but main(), so that the tests and fuzzers can link it too.
file(GLOB sources CONFIGURE_DEPENDS */*.c)
add_library(craft STATIC ${sources})
target_compile_definitions(craft PRIVATE WIRESHARK_LIBRARY="${wireshark_abi}")
target_link_libraries(craft PUBLIC core wiretap PkgConfig::CRAFT ${NET_LIBRARY} ${CMAKE_DL_LIBS} m)

add_executable(biercraft main.c)
set_target_properties(biercraft PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(biercraft PRIVATE craft)
target_link_options(biercraft PRIVATE LINKER:--as-needed)
install(TARGETS biercraft)
