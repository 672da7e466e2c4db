// The fast paths must give the same results as QuickJS's own JSON.parse and JSON.stringify.

#include <cstdlib>
#include <string>

#include "native/host/json.h"
#include "test/fuzz/engine.h"

namespace thunderlet {
namespace {

// Takes ownership of the reference.
std::string describe(JSContext* context, JSValue given) {
  const Owned value(context, given);
  if (value.failed()) {
    JS_FreeValue(context, JS_GetException(context));
    return "it threw";
  }
  const Owned json(context, JS_JSONStringify(context, value, JS_UNDEFINED, JS_UNDEFINED));
  return std::string(Utf8(context, json).view());
}

}  // namespace
}  // namespace thunderlet

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace thunderlet;
  JSContext* const context = fuzzEngine().context;
  const Owned text(context, JS_NewStringLen(context, reinterpret_cast<const char*>(data), size));
  const Utf8 source(context, text);
  const auto same = [&](JSValue ours, const auto& theirs) {
    const std::string found = describe(context, ours);
    return found == describe(context, theirs());
  };
  if (!same(
          parseJson(context, text),
          [&] { return JS_ParseJSON(context, source.view().data(), source.view().size(), ""); }) ||
      !same(stringifyJson(context, text),
            [&] { return JS_JSONStringify(context, text, JS_UNDEFINED, JS_UNDEFINED); })) {
    std::abort();
  }
  return 0;
}
