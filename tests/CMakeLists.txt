set(sanitizer_library "")
if(BIERCRAFT_SANITIZE)
  execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=libasan.so
                  OUTPUT_VARIABLE sanitizer_library OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()

find_program(TSHARK tshark)
foreach(wrapper IN ITEMS "tshark;${PROJECT_BINARY_DIR}/bier.so" "tshark-plain;none")
  list(GET wrapper 0 name)
  list(GET wrapper 1 plugin)
  configure_file(support/tshark.in bin/${name} @ONLY)
endforeach()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(support STATIC EXCLUDE_FROM_ALL ${support_sources})
target_link_libraries(support PUBLIC craft)
target_compile_definitions(support PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           BUILD_DIR="${PROJECT_BINARY_DIR}" SANITIZER_LIBRARY="${sanitizer_library}")

add_custom_target(tests)
file(GLOB test_sources CONFIGURE_DEPENDS *_test.c)
foreach(source IN LISTS test_sources)
  get_filename_component(program ${source} NAME_WE)
  string(REPLACE _test "" name ${program})
  add_executable(${program} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${program} PRIVATE support)
  add_dependencies(tests ${program})
  add_test(NAME ${name} COMMAND ${program})
  set_tests_properties(${name} PROPERTIES TIMEOUT 1800)
endforeach()
# They wait for packets and must not be starved of the processor, so they run last, beside each other.
get_directory_property(busy_tests TESTS)
list(REMOVE_ITEM busy_tests inject live join mirror patience ports)
set_tests_properties(inject live join mirror patience ports PROPERTIES DEPENDS "${busy_tests}")
# These mostly wait for FRR, and so start first, beside the others.
set_tests_properties(frr areas safety PROPERTIES COST 1000)

# They link only with BIERCRAFT_FUZZ, but clang-tidy needs their compile commands in every build.
add_custom_target(fuzzers)
foreach(name IN ITEMS capture packet igp bgp speaker topology manifest text)
  add_executable(fuzz_${name} EXCLUDE_FROM_ALL fuzz/${name}.c fuzz/harness.c)
  target_compile_definitions(fuzz_${name} PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(fuzz_${name} PRIVATE craft)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzzers fuzz_${name})
endforeach()
target_sources(fuzz_speaker PRIVATE support/segment.c)
foreach(name IN ITEMS igp speaker)
  target_link_options(fuzz_${name} PRIVATE
    LINKER:--wrap=bier_fletcher_is_valid,--defsym=__wrap_bier_fletcher_is_valid=any_checksum_ok)
endforeach()
