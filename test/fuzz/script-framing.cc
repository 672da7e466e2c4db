// Runs script-framing.js.

#include "test/fuzz/script.h"
