# Defines the target quickjs.

set(QUICKJS_SOURCE_DIR "" CACHE PATH "The source of QuickJS 2025-04-26")
set(QUICKJS_LIBRARY "" CACHE FILEPATH "An installed libquickjs.a of that version, instead")

if(QUICKJS_LIBRARY)
  find_path(QUICKJS_INCLUDE_DIR quickjs.h PATH_SUFFIXES quickjs REQUIRED)
  add_library(quickjs INTERFACE)
  target_include_directories(quickjs SYSTEM INTERFACE ${QUICKJS_INCLUDE_DIR})
  target_link_libraries(quickjs INTERFACE ${QUICKJS_LIBRARY} m Threads::Threads)
  return()
endif()

if(NOT QUICKJS_SOURCE_DIR)
  include(FetchContent)
  FetchContent_Declare(quickjs
    URL https://bellard.org/quickjs/quickjs-2025-04-26.tar.xz
    URL_HASH SHA256=2f20074c25166ef6f781f381c50d57b502cb85d470d639abccebbef7954c83bf)
  FetchContent_MakeAvailable(quickjs)
  set(QUICKJS_SOURCE_DIR ${quickjs_SOURCE_DIR})
endif()

set(QUICKJS_SOURCES cutils.c dtoa.c libregexp.c libunicode.c quickjs.c)
list(TRANSFORM QUICKJS_SOURCES PREPEND ${QUICKJS_SOURCE_DIR}/)
add_library(quickjs STATIC ${QUICKJS_SOURCES})
target_compile_definitions(quickjs PRIVATE _GNU_SOURCE CONFIG_VERSION="2025-04-26")
# GCC would merge the interpreter's jumps into one, which a processor predicts badly.
target_compile_options(quickjs PRIVATE -fwrapv -w -ftree-vectorize
  $<$<C_COMPILER_ID:GNU>:-fno-gcse -fno-crossjumping -fvect-cost-model=cheap>)
if(THUNDERLET_SANITIZE)
  # ASan stays on in QuickJS, where it finds values that we free too early. UBSan is off, because it
  # would report QuickJS's own arithmetic, which is not ours to fix.
  target_compile_options(quickjs PRIVATE -fno-sanitize=undefined
    $<$<BOOL:${THUNDERLET_FUZZ}>:-fno-sanitize-coverage=trace-cmp,indirect-calls,stack-depth>)
endif()
set_target_properties(quickjs PROPERTIES UNITY_BUILD OFF)
target_link_libraries(quickjs PUBLIC m Threads::Threads)

# Only the header is put on the include path: the folder's VERSION would shadow <version> on a
# file system that ignores case.
configure_file(${QUICKJS_SOURCE_DIR}/quickjs.h include/quickjs.h COPYONLY)
target_include_directories(quickjs SYSTEM INTERFACE ${PROJECT_BINARY_DIR}/include)
