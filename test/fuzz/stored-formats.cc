// The stored formats are read in TypeScript. This runs stored-formats.js on the real engine, and
// that calls abort() for a finding.

#include <cstdlib>

#include "native/host/host-object.h"
#include "native/host/modules.h"
#include "test/fuzz/engine.h"

using namespace thunderlet;

extern "C" int LLVMFuzzerInitialize(int*, char*** arguments) {
  Engine& engine = fuzzEngine();
  installModuleLoader(engine.runtime);
  engine.runTurn([&] {
    installHostObject(engine, 1, *arguments);
    const JSValue abort = JS_NewCFunction(
        engine.context,
        [](JSContext*, JSValueConst, int, JSValueConst*) -> JSValue { std::abort(); }, "abort", 0);
    JS_SetPropertyStr(engine.context, Owned(engine.context, JS_GetGlobalObject(engine.context)),
                      "abort", abort);
    JS_FreeValue(engine.context, JS_LoadModule(engine.context, "", STORED_FORMATS_SCRIPT));
  });
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  Engine& engine = fuzzEngine();
  JSContext* const context = engine.context;
  engine.runTurn([&] {
    Owned buffer(context, JS_NewArrayBufferCopy(context, data, size));
    const Owned read(context, engine.global("readStored"));
    if (Owned(context, JS_Call(context, read, JS_UNDEFINED, 1, buffer.address())).failed()) {
      std::abort();
    }
  });
  uv_run(engine.loop, UV_RUN_DEFAULT);
  return 0;
}

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t room);

// A changed byte seldom leaves JSON whole, so mostly the script changes a value instead.
extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t room, unsigned seed) {
  Engine& engine = fuzzEngine();
  JSContext* const context = engine.context;
  const Owned source(context, JS_NewStringLen(context, reinterpret_cast<char*>(data), size));
  JSValue arguments[] = {source, JS_NewUint32(context, seed)};
  const Owned mutate(context, engine.global("mutateStored"));
  const Owned changed(context, JS_Call(context, mutate, JS_UNDEFINED, 2, arguments));
  const Utf8 text(context, changed);
  if (!JS_IsString(changed) || seed % 8 == 0 || text.view().size() > room) {
    return LLVMFuzzerMutate(data, size, room);
  }
  return text.view().copy(reinterpret_cast<char*>(data), room);
}
