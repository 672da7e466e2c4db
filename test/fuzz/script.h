#pragma once

// The harness for a parser that is written in TypeScript. FUZZED_SCRIPT runs on the real engine.
// The script defines fuzz(buffer), and calls abort() when it finds a bug.

#include <cstdlib>

#include "native/host/host-object.h"
#include "native/host/modules.h"
#include "test/fuzz/engine.h"

using namespace thunderlet;

extern "C" int LLVMFuzzerInitialize(int*, char*** arguments) {
  Engine& engine = fuzzEngine();
  installModuleLoader(engine.runtime);
  engine.runInCallbackScope([&] {
    installHostObject(engine, 1, *arguments);
    const JSValue abort = JS_NewCFunction(
        engine.context,
        [](JSContext*, JSValueConst, int, JSValueConst*) -> JSValue { std::abort(); }, "abort", 0);
    JS_SetPropertyStr(engine.context, Owned(engine.context, JS_GetGlobalObject(engine.context)),
                      "abort", abort);
    JS_FreeValue(engine.context, JS_LoadModule(engine.context, "", FUZZED_SCRIPT));
  });
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  Engine& engine = fuzzEngine();
  JSContext* const context = engine.context;
  engine.runInCallbackScope([&] {
    Owned buffer(context, JS_NewArrayBufferCopy(context, data, size));
    const Owned read(context, engine.global("fuzz"));
    if (Owned(context, JS_Call(context, read, JS_UNDEFINED, 1, buffer.address())).failed()) {
      std::abort();
    }
  });
  uv_run(engine.loop, UV_RUN_DEFAULT);
  return 0;
}
