# A program fuzz-NAME for each test/fuzz/NAME.cc. The build must be Clang's, with sanitizers.

add_library(fuzzed STATIC
  native/containers/cgroup-files.cc native/voice/multipart.cc native/voice/wyoming.cc)
target_link_libraries(fuzzed PUBLIC options)

add_custom_command(OUTPUT stored-formats.js
  COMMAND ${PROJECT_SOURCE_DIR}/node_modules/.bin/esbuild --bundle --format=esm --log-level=warning
    --platform=neutral --main-fields=module --outfile=stored-formats.js
    ${CMAKE_CURRENT_LIST_DIR}/stored-formats.js
  DEPENDS ${CMAKE_CURRENT_LIST_DIR}/stored-formats.js ${SCRIPT_SOURCES})
add_custom_target(fuzzers DEPENDS stored-formats.js)

file(GLOB FUZZ_SOURCES CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.cc)
foreach(source ${FUZZ_SOURCES})
  get_filename_component(name ${source} NAME_WE)
  add_executable(fuzz-${name} ${source})
  target_link_libraries(fuzz-${name} PRIVATE fuzzed host core)
  target_link_options(fuzz-${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzzers fuzz-${name})
endforeach()
target_compile_definitions(fuzz-stored-formats PRIVATE
  STORED_FORMATS_SCRIPT="${PROJECT_BINARY_DIR}/stored-formats.js")
