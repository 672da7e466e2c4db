# Builds a program fuzz-NAME for each test/fuzz/NAME.cc. This needs Clang and the sanitizers.

add_library(fuzzed STATIC native/audio/decoders.cc native/containers/cgroup-files.cc
  native/voice/multipart.cc native/voice/wyoming.cc)
target_link_libraries(fuzzed PUBLIC options PkgConfig::VOICE)
add_custom_target(fuzzers)

file(GLOB FUZZ_SOURCES CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.cc)
foreach(source ${FUZZ_SOURCES})
  get_filename_component(name ${source} NAME_WE)
  add_executable(fuzz-${name} ${source})
  target_link_libraries(fuzz-${name} PRIVATE fuzzed host core)
  target_link_options(fuzz-${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzzers fuzz-${name})

  set(script ${CMAKE_CURRENT_LIST_DIR}/${name}.js)
  if(EXISTS ${script})
    add_custom_command(OUTPUT ${name}.js
      COMMAND ${PROJECT_SOURCE_DIR}/node_modules/.bin/esbuild --bundle --format=esm
        --log-level=warning --platform=neutral --main-fields=module
        --alias:thunderlet:build=${CMAKE_CURRENT_LIST_DIR}/build-facts.js
        --alias:msgpackr=msgpackr/index-no-eval --outfile=${name}.js ${script}
      DEPENDS ${script} ${SCRIPT_SOURCES})
    target_sources(fuzz-${name} PRIVATE ${PROJECT_BINARY_DIR}/${name}.js)
    target_compile_definitions(fuzz-${name} PRIVATE
      FUZZED_SCRIPT="${PROJECT_BINARY_DIR}/${name}.js")
  endif()
endforeach()
