#pragma once

#include "native/host/engine.h"

namespace thunderlet {

// Defines the global `thunderletHost`, which bindings/host.ts describes.
void installHostObject(Engine& engine, int argumentCount, char** arguments);

}  // namespace thunderlet
