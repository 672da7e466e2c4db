#pragma once

#include <dlfcn.h>

#include <stdexcept>
#include <string>

namespace thunderlet {

// A function of a library that is loaded only when it is first used, and then stays. PortAudio and
// pocketsphinx bring megabytes of others, which a box that does not use them should not pay for.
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

// Declares a member that stands for the function, in a class with a `kLibrary`.
#define THUNDERLET_IMPORT(name) \
  decltype(&::name) name = findFunction<decltype(::name)>(kLibrary, #name)
