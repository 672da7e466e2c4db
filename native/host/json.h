#pragma once

#include "native/host/values.h"

namespace thunderlet {

// Faster versions of JSON.parse and JSON.stringify. QuickJS works one character at a time. These
// functions convert the common cases in one step: an object's simple members, and a string without
// escapes. For anything else they fall back on QuickJS.
JSValue parseJson(JSContext* context, JSValueConst text);
JSValue stringifyJson(JSContext* context, JSValueConst value);

}  // namespace thunderlet
