#pragma once

#include <string>

#include "native/host/engine.h"

namespace thunderlet {

// Returns the exports of a third-party addon, or throws an Error that gives the cause. An addon is
// initialised once, under whichever paths it is loaded.
JSValue loadAddon(Engine& engine, const std::string& path);

// The same for an addon that is part of Thunderlet, by its name.
JSValue loadOwnAddon(Engine& engine, const std::string& name);

// Makes loadAddon() try each new addon in a child process first.
void enableTrialLoads();

}  // namespace thunderlet
