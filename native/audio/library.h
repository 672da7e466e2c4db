#pragma once

#include <dlfcn.h>

#include <stdexcept>
#include <string>

namespace thunderlet {

// Looks up a function in a library that is loaded on first use and never unloaded. PortAudio and
// pocketsphinx depend on megabytes of other libraries, which a box that does not use them should
// not have to load.
template <typename Function>
Function* findFunction(const char* library, const char* name) {
  void* handle = dlopen(library, RTLD_NOW);
  void* found = handle != nullptr ? dlsym(handle, name) : nullptr;
  if (found == nullptr) {
    throw std::runtime_error(std::string("a library is missing: ") + dlerror());
  }
  return reinterpret_cast<Function*>(found);
}

}  // namespace thunderlet

// Declares a member that points to the function `name`. The class must define `kLibrary`.
#define THUNDERLET_IMPORT(name) \
  decltype(&::name) name = findFunction<decltype(::name)>(kLibrary, #name)
