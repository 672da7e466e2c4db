#pragma once

#include <string>

#include "native/host/engine.h"

namespace thunderlet {

// Returns the exports of a third-party addon, or throws an Error that gives the cause. An addon is
// initialised once, under whichever paths it is loaded.
JSValue loadAddon(Engine& engine, const std::string& path);

// The same for an addon that is part of Thunderlet, by its name.
JSValue loadOwnAddon(Engine& engine, const std::string& name);

// For the server, which no addon may end. Makes loadAddon() try each new addon in a child process
// first, and implies forbidLazyBinding().
void enableTrialLoads();

// Makes loadAddon() refuse an addon with an undefined symbol, where it would otherwise only warn.
void forbidLazyBinding();

}  // namespace thunderlet
