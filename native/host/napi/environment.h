#pragma once

// What the rest of the host uses of the Node-API layer.

#include <node_api.h>

#include <vector>

#include "native/host/engine.h"

namespace thunderlet::napi {

struct Addon {
  napi_addon_register_func initialise;
  bool isThirdParty = false;
  // The version of Node-API that it was built for.
  int32_t version = NAPI_VERSION;
};

// Calls an addon's entry point with an environment of its own. Returns its exports, or throws.
JSValue initialiseAddon(Engine& engine, const Addon& addon);

// Every addon's environment, oldest first.
const std::vector<std::unique_ptr<napi_env__>>& environments();

// Ends the process. If a third-party addon is loaded, this first throws an exception that no script
// can catch. The loop then runs the clean-up hooks and finalizers, for a few seconds at most.
JSValue cleanUpAndExit(Engine& engine, int status);

}  // namespace thunderlet::napi
