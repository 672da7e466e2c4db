#pragma once

#include <uv.h>

#include <climits>
#include <string>

namespace thunderlet {

// The path as it was at the first call: the file may since have been replaced by an upgrade.
inline const std::string& executablePath() {
  static const std::string kPath = [] {
    char path[PATH_MAX] = "";
    size_t size = sizeof path;
    uv_exepath(path, &size);
    return std::string(path);
  }();
  return kPath;
}

}  // namespace thunderlet
