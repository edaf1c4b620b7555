cmake_minimum_required(VERSION 3.18)
project(biercraft VERSION 0.3.0 LANGUAGES C DESCRIPTION "See, make and judge BIER traffic")

option(BIERCRAFT_PLUGIN "Build the Wireshark plugin" ON)
option(BIERCRAFT_TESTS "Build the tests" ON)
option(BIERCRAFT_WERROR "Treat warnings as errors" OFF)
option(BIERCRAFT_SANITIZE "Build the tool and tests with ASan and UBSan" OFF)
option(BIERCRAFT_FUZZ "Build the libFuzzer targets (needs clang)" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(GLIB REQUIRED IMPORTED_TARGET glib-2.0>=2.68)

# libwiretap has no pkg-config file of its own.
find_path(WIRESHARK_HEADERS wiretap/wtap.h PATH_SUFFIXES wireshark REQUIRED)
find_library(WIRETAP_LIBRARY wiretap REQUIRED)
find_library(WSUTIL_LIBRARY wsutil REQUIRED)
add_library(wiretap INTERFACE)
target_include_directories(wiretap SYSTEM INTERFACE ${WIRESHARK_HEADERS})
target_link_libraries(wiretap INTERFACE ${WIRETAP_LIBRARY} ${WSUTIL_LIBRARY})

add_compile_definitions(_GNU_SOURCE BIERCRAFT_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
                    -Wformat=2 -Wvla -Wundef $<$<BOOL:${BIERCRAFT_WERROR}>:-Werror>)
include_directories(${PROJECT_SOURCE_DIR})

if(BIERCRAFT_SANITIZE OR BIERCRAFT_FUZZ)
  add_compile_options(-g -fsanitize=address,undefined -fno-sanitize-recover=all
                      $<$<BOOL:${BIERCRAFT_FUZZ}>:-fsanitize=fuzzer-no-link>)
  add_link_options(-fsanitize=address,undefined)
  add_compile_definitions(BIERCRAFT_SANITIZED) # Clang does not define __SANITIZE_ADDRESS__
else()
  # The forwarder's path crosses many small files.
  include(CheckIPOSupported)
  check_ipo_supported(RESULT ipo)
  set(CMAKE_INTERPROCEDURAL_OPTIMIZATION_RELEASE ${ipo})
  # Without this, x86 compilers turn a prefetch for writing (craft/io/output.h) into one for reading.
  include(CheckCCompilerFlag)
  check_c_compiler_flag("-Werror -mprfchw" HAVE_PREFETCHW)
  add_compile_options($<$<BOOL:${HAVE_PREFETCHW}>:-mprfchw>)
  # GCC's own "rep movs" and "rep stos" are slow to start, and what a packet needs copied is short.
  check_c_compiler_flag("-Werror -mstringop-strategy=libcall" HAVE_STRINGOP_STRATEGY)
  add_compile_options($<$<BOOL:${HAVE_STRINGOP_STRATEGY}>:-mstringop-strategy=libcall>)
endif()

add_subdirectory(core)
add_subdirectory(craft)
if(BIERCRAFT_PLUGIN)
  add_subdirectory(dissector)
endif()
add_subdirectory(packaging)
if(BIERCRAFT_TESTS AND BIERCRAFT_PLUGIN)
  enable_testing()
  add_subdirectory(tests)
endif()
