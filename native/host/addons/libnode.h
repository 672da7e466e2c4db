#pragma once

#include <string>

namespace thunderlet {

// Debian's node-gyp links every addon with libnode.so.N, although the addon needs only Node-API
// from it. If the file at `path` names such a library, this loads an empty library of that name.
// The dynamic linker then neither fails on a box without Node.js, nor loads all of Node.js on a box
// with it.
//
// Throws std::runtime_error if the file is cut short or is for another processor. Its other faults
// are left to dlopen().
void provideLibnodeFor(const std::string& path);

}  // namespace thunderlet
