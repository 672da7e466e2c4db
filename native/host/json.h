#pragma once

#include "native/host/values.h"

namespace thunderlet {

// As JSON.parse and JSON.stringify, which they fall back on. QuickJS's own go a character at a
// time; these take what most calls hold, an object's plain members and a plain string, in one step.
JSValue parseJson(JSContext* context, JSValueConst text);
JSValue stringifyJson(JSContext* context, JSValueConst value);

}  // namespace thunderlet
