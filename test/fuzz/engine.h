#pragma once

#include "native/host/engine.h"

namespace thunderlet {

inline Engine& fuzzEngine() {
  static Engine& engine = *new Engine(uv_default_loop());
  return engine;
}

}  // namespace thunderlet
