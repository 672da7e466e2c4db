// Runs stored-formats.js.

#include "test/fuzz/script.h"

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t capacity);

// Changing a byte seldom leaves valid JSON, so most mutations ask the script to change a value
// instead.
extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t capacity,
                                          unsigned seed) {
  Engine& engine = fuzzEngine();
  JSContext* const context = engine.context;
  const Owned source(context, JS_NewStringLen(context, reinterpret_cast<char*>(data), size));
  JSValue arguments[] = {source, JS_NewUint32(context, seed)};
  const Owned mutate(context, engine.global("mutateStored"));
  const Owned changed(context, JS_Call(context, mutate, JS_UNDEFINED, 2, arguments));
  const Utf8 text(context, changed);
  if (!JS_IsString(changed) || seed % 8 == 0 || text.view().size() > capacity) {
    return LLVMFuzzerMutate(data, size, capacity);
  }
  return text.view().copy(reinterpret_cast<char*>(data), capacity);
}
