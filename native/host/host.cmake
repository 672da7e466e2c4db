# The QuickJS host, with the bundle inside as bytecode.

include(scripts/quickjs.cmake)

if(CMAKE_CROSSCOMPILING)
  # Bytecode is the same on every little-endian processor, so the build machine makes it.
  set(THUNDERLET_BUILD_CC cc CACHE STRING "The build machine's own compiler, of C and C++")
  set(COMPILER ${PROJECT_BINARY_DIR}/thunderlet-compile)
  add_custom_command(OUTPUT ${COMPILER}
    COMMAND ${THUNDERLET_BUILD_CC} -w -fwrapv -D_GNU_SOURCE -DCONFIG_VERSION=\"2025-04-26\"
      -I${PROJECT_SOURCE_DIR} -Iinclude ${PROJECT_SOURCE_DIR}/native/host/compile.cc
      ${QUICKJS_SOURCES} -lstdc++ -lm -lpthread -o ${COMPILER}
    DEPENDS native/host/compile.cc VERBATIM)
else()
  set(COMPILER thunderlet-compile)
  add_executable(thunderlet-compile native/host/compile.cc)
  target_link_libraries(thunderlet-compile PRIVATE options quickjs)
endif()
add_custom_command(OUTPUT bytecode.cc
  COMMAND ${COMPILER} bytecode.cc js modules.txt
  DEPENDS ${COMPILER} bundle ${PROJECT_BINARY_DIR}/modules.txt
  COMMENT "Compiling bytecode")

file(GLOB NAPI_SOURCES CONFIGURE_DEPENDS native/host/addons/*.cc native/host/napi/*.cc)
add_library(host OBJECT
  native/host/engine.cc native/host/host-object.cc native/host/json.cc native/host/modules.cc
  native/host/resource-limiter.cc native/host/slab-allocator.cc native/host/warm-up.cc
  ${NAPI_SOURCES} ${PROJECT_BINARY_DIR}/bytecode.cc)
target_link_libraries(host PUBLIC options quickjs
  -Wl,--whole-archive ${UV_LIBRARY} -Wl,--no-whole-archive Threads::Threads ${CMAKE_DL_LIBS})

# The executable exports Node-API and libuv, because the addons that it loads need those symbols.
add_executable(thunderlet native/host/main.cc)
target_link_libraries(thunderlet PRIVATE host core)
target_link_options(thunderlet PRIVATE ${STATIC_LIBSTDCXX} ${STATIC_LIBGCC}
  -Wl,--dynamic-list=${PROJECT_SOURCE_DIR}/native/host/exports.list
  -Wl,--version-script=${PROJECT_SOURCE_DIR}/native/host/hidden.list)
