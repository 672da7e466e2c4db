// Runs web-text.js.

#include "test/fuzz/script.h"
