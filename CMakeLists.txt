cmake_minimum_required(VERSION 3.18)
project(thunderlet C CXX)

set(THUNDERLET_WITHOUT "$ENV{THUNDERLET_WITHOUT}" CACHE STRING
  "Plugin classes to leave out of the build, or AVS's features PortAudio and Keyword")
option(THUNDERLET_QUICKJS "Build the QuickJS host, and not only the addons for Node.js" ON)
option(THUNDERLET_WERROR "Treat warnings in our own code as errors" ON)
option(THUNDERLET_TOOLS "Build the benchmark's programs and the tests' addon" ON)
option(THUNDERLET_SANITIZE "Build with ASan and UBSan" OFF)
option(THUNDERLET_FUZZ "With THUNDERLET_SANITIZE and Clang, build the fuzzers" OFF)

set(PLUGINS
  AudioInput AVS Containers Dictionary FirmwareControl PackageManager Provisioning SecurityAgent)
list(REMOVE_ITEM PLUGINS "" ${THUNDERLET_WITHOUT})

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Most of a file's compile time goes on the standard headers, so files are compiled in batches.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
add_compile_options(-ffunction-sections -fdata-sections)
add_link_options(-Wl,--gc-sections)
if(CMAKE_SIZEOF_VOID_P EQUAL 4)
  # A system library may still use a 32-bit time_t. Only unpack.cc takes a time_t from a library.
  add_compile_definitions(_FILE_OFFSET_BITS=64 _TIME_BITS=64)
  # Silences GCC's note that the ABI for some arguments changed in GCC 7.
  add_compile_options(-Wno-psabi)
endif()

if(THUNDERLET_SANITIZE)
  add_compile_options(-g1 -fno-omit-frame-pointer -fsanitize=address,undefined
    -fno-sanitize-recover=all $<$<BOOL:${THUNDERLET_FUZZ}>:-fsanitize=fuzzer-no-link>)
  add_link_options(-fsanitize=address,undefined)
  add_compile_definitions(THUNDERLET_SANITIZE)
  set(CMAKE_C_FLAGS_RELEASE -O1)
  set(CMAKE_CXX_FLAGS_RELEASE -O1)
else()
  # We use little of libstdc++, so linking it statically costs less memory than the shared library.
  set(STATIC_LIBSTDCXX -static-libstdc++)
  set(STATIC_LIBGCC -static-libgcc)
endif()

find_program(NODE node REQUIRED)
find_package(Threads REQUIRED)

# Prefer static libraries: each shared library costs memory, and is one more file on the box.
find_library(UV_LIBRARY NAMES libuv_a.a libuv.a uv REQUIRED)
find_library(HTTP_PARSER_LIBRARY NAMES libhttp_parser.a http_parser REQUIRED)
find_library(MD_LIBRARY NAMES libmd.a md REQUIRED)

# Ask Node.js for the headers: in an installed npm package, they are in a parent's node_modules.
execute_process(
  COMMAND ${NODE} -p "require('node-api-headers').include_dir + ';' + path.resolve(require('node-addon-api').include_dir)"
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
  OUTPUT_VARIABLE NODE_API_INCLUDES OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT NODE_API_INCLUDES)
  message(FATAL_ERROR "Node-API's headers are missing: run npm ci")
endif()

# What all our own code is compiled with.
add_library(options INTERFACE)
target_include_directories(options INTERFACE ${PROJECT_SOURCE_DIR})
target_include_directories(options SYSTEM INTERFACE ${NODE_API_INCLUDES})
target_compile_options(options INTERFACE
  -Wall -Wextra $<$<BOOL:${THUNDERLET_WERROR}>:-Werror> -fstack-protector-strong)
target_compile_definitions(options INTERFACE
  NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_DISABLE_DEPRECATED _FILE_OFFSET_BITS=64)

# The core addon, compiled once for both hosts. binding.gyp reads the same list.
file(STRINGS bindings/sources.txt CORE_SOURCES)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS bindings/sources.txt)
add_library(core OBJECT ${CORE_SOURCES})
target_link_libraries(core PUBLIC options ${HTTP_PARSER_LIBRARY} ${MD_LIBRARY})

# The Node.js host. Node.js supplies libuv and Node-API.
add_library(addon MODULE)
target_link_libraries(addon PRIVATE core)
target_link_options(addon PRIVATE -Wl,--exclude-libs,ALL)
set_target_properties(addon PROPERTIES OUTPUT_NAME thunderlet PREFIX "" SUFFIX .node
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/Release)

# The other addons, for both hosts. bindings/NAME.txt lists the sources of each.
add_library(addon-support STATIC bindings/bind.cc native/system/files.cc)
target_link_libraries(addon-support PUBLIC options)
# No unity build here, so that the shim can link files.cc without bind.cc.
set_target_properties(addon-support PROPERTIES UNITY_BUILD OFF)
function(add_own_addon name)
  file(STRINGS bindings/${name}.txt sources)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS bindings/${name}.txt)
  set(OWN_ADDONS ${OWN_ADDONS} ${name} PARENT_SCOPE)
  add_library(${name} MODULE ${sources})
  target_link_libraries(${name} PRIVATE addon-support ${ARGN})
  target_link_options(${name} PRIVATE ${STATIC_LIBSTDCXX} -Wl,--exclude-libs,ALL)
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX .node
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/Release)
endfunction()

if(PLUGINS MATCHES "AVS|FirmwareControl|PackageManager|Provisioning")
  find_package(CURL REQUIRED)
  find_package(OpenSSL REQUIRED)
  add_own_addon(transfer CURL::libcurl OpenSSL::Crypto)
endif()

if(Provisioning IN_LIST PLUGINS)
  add_own_addon(vault OpenSSL::Crypto)
endif()

if(PackageManager IN_LIST PLUGINS)
  find_package(LibArchive REQUIRED)
  add_own_addon(unpack LibArchive::LibArchive)
endif()

if(PLUGINS MATCHES "AVS|PackageManager")
  find_package(SQLite3 REQUIRED)
  add_own_addon(sqlite SQLite::SQLite3)
endif()

if(AVS IN_LIST PLUGINS)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(VOICE REQUIRED IMPORTED_TARGET libmpg123 libnghttp2 speexdsp)
  add_own_addon(voice PkgConfig::VOICE OpenSSL::SSL Threads::Threads ${CMAKE_DL_LIBS})
  # PortAudio and pocketsphinx are loaded on first use, so the build needs only their headers.
  if(NOT PortAudio IN_LIST THUNDERLET_WITHOUT)
    target_compile_definitions(voice PRIVATE THUNDERLET_WITH_PORTAUDIO)
  endif()
  if(NOT Keyword IN_LIST THUNDERLET_WITHOUT)
    pkg_check_modules(SPHINX REQUIRED pocketsphinx)
    target_include_directories(voice SYSTEM PRIVATE ${SPHINX_INCLUDE_DIRS})
    target_compile_definitions(voice PRIVATE THUNDERLET_WITH_KEYWORD)
  endif()
endif()

if(Containers IN_LIST PLUGINS)
  add_own_addon(containers Threads::Threads ${CMAKE_DL_LIBS})
  add_executable(thunderlet-shim
    native/containers/cgroup-files.cc native/containers/sampler.cc native/containers/shim.cc)
  target_link_libraries(thunderlet-shim PRIVATE addon-support)
  target_link_options(thunderlet-shim PRIVATE ${STATIC_LIBSTDCXX} ${STATIC_LIBGCC})
  set_target_properties(thunderlet-shim PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/Release)
endif()

# The npm package ships the bundled JavaScript and no TypeScript, so it skips this step.
if(EXISTS ${PROJECT_SOURCE_DIR}/lib/main.ts)
  file(GLOB_RECURSE SCRIPT_SOURCES CONFIGURE_DEPENDS
    bindings/*.ts console/* examples/plugin/* lib/*.ts plugins/*.ts)
  add_custom_command(OUTPUT modules.txt
    COMMAND ${NODE} ${PROJECT_SOURCE_DIR}/scripts/bundle.js js Controller ${PLUGINS}
    DEPENDS ${SCRIPT_SOURCES} scripts/bundle.js scripts/few-chunks.js package.json package-lock.json
    COMMENT "Bundling TypeScript")
  add_custom_target(bundle ALL DEPENDS modules.txt)
endif()

if(NOT THUNDERLET_QUICKJS)
  return()
endif()

include(native/host/host.cmake)
include(packaging/install.cmake)

if(THUNDERLET_TOOLS)
  file(GLOB LOAD_SOURCES CONFIGURE_DEPENDS bench/load/*.cc)
  add_executable(bench-load ${LOAD_SOURCES} native/base/text.cc native/rpc/json-scanner.cc)
  target_link_libraries(bench-load PRIVATE options)

  add_executable(bench-floor bench/floor.c)
  target_link_libraries(bench-floor PRIVATE options)

  add_executable(bench-ring bench/ring.cc)
  target_link_libraries(bench-ring PRIVATE options)

  add_library(probe MODULE test/fixtures/probe.cc)
  target_link_libraries(probe PRIVATE options)
  set_target_properties(probe PROPERTIES PREFIX "" SUFFIX .node
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  include(test/fixtures/addons/targets.cmake)
endif()

if(THUNDERLET_FUZZ)
  include(test/fuzz/targets.cmake)
endif()
