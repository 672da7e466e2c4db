#pragma once

#include <cstddef>
#include <cstdint>

#include "native/host/values.h"

namespace thunderlet {

// A module of ours, compiled to bytecode at build time. The table ends with a null name.
struct EmbeddedModule {
  const char* name;
  // Its place in kEmbeddedBytecode.
  size_t offset;
  size_t size;
};

extern const EmbeddedModule kEmbeddedModules[];
extern const uint8_t kEmbeddedBytecode[];
extern const size_t kEmbeddedBytecodeBytes;

// QuickJS copies what it loads, so those pages of the executable need not stay resident.
void releaseBytecode();

// Embedded modules are named by this prefix and their path in the bundle.
inline constexpr std::string_view kEmbeddedPrefix = "thunderlet:/";

// Makes `import` find the embedded modules, the plugin API ("thunderlet" and its subpaths), and
// JavaScript files by their paths. An embedded module costs no memory until it is imported.
void installModuleLoader(JSRuntime* runtime);

// Runs an embedded module that has no top-level await, and gives its exports. Each call runs it
// anew.
JSValue importEmbeddedNow(JSContext* context, std::string_view name);

// The name of the innermost file on the stack that is not an embedded module, or undefined.
JSValue innermostScript(JSContext* context);

}  // namespace thunderlet
