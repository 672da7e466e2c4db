#include "native/host/json.h"

#include <charconv>
#include <string>

#include "native/rpc/json-scanner.h"

namespace thunderlet {
namespace {

// `span` must be valid JSON.
JSValue valueOfSpan(JSContext* context, std::string_view span) {
  if (span[0] == '"' && span.find('\\') == span.npos) {
    return JS_NewStringLen(context, span.data() + 1, span.size() - 2);
  }
  if (span[0] == 't' || span[0] == 'f') {
    return JS_NewBool(context, span[0] == 't');
  }
  int32_t number = 0;
  const auto [end, error] = std::from_chars(span.begin(), span.end(), number);
  if (error == std::errc() && end == span.end() && span != "-0") {
    return JS_NewInt32(context, number);
  }
  // QuickJS needs a NUL after the text.
  return JS_ParseJSON(context, std::string(span).c_str(), span.size(), "<input>");
}

bool defineMember(JSContext* context, JSValueConst object, std::string_view name,
                  std::string_view span) {
  const JSAtom atom = JS_NewAtomLen(context, name.data(), name.size());
  const JSValue value = atom == JS_ATOM_NULL ? JS_EXCEPTION : valueOfSpan(context, span);
  const bool defined = !JS_IsException(value) &&
                       JS_DefinePropertyValue(context, object, atom, value, JS_PROP_C_W_E) >= 0;
  JS_FreeAtom(context, atom);
  return defined;
}

}  // namespace

JSValue parseJson(JSContext* context, JSValueConst text) {
  constexpr uint32_t kNesting = 64;
  const Utf8 converted(context, text);
  if (!converted) {
    return JS_EXCEPTION;
  }
  const std::string_view source = converted.view();
  if (JsonScanner scanner(source, kNesting); scanner.peek() == '{') {
    Owned object(context, JS_NewObject(context));
    bool threw = object.failed();
    bool plain = true;
    const bool valid = scanner.object([&](std::string_view key, std::string_view span) {
      const std::string_view name = insideQuotes(key);
      if (plainJsonLength(name) != name.size()) {
        plain = false;
      }
      if (plain && !threw) {
        threw = !defineMember(context, object, name, span);
      }
    });
    if (threw) {
      return JS_EXCEPTION;
    }
    if (valid && plain && scanner.atEnd()) {
      return object.release();
    }
  }
  return JS_ParseJSON(context, source.data(), source.size(), "<input>");
}

JSValue stringifyJson(JSContext* context, JSValueConst value) {
  if (JS_IsNull(value) || JS_IsBool(value) || JS_VALUE_GET_TAG(value) == JS_TAG_INT) {
    return JS_ToString(context, value);
  }
  if (JS_IsString(value)) {
    const Utf8 converted(context, value);
    if (!converted) {
      return JS_EXCEPTION;
    }
    const std::string_view text = converted.view();
    if (plainJsonLength(text) == text.size()) {
      std::string quoted;
      quoted.reserve(text.size() + 2);
      quoted.append(1, '"').append(text).push_back('"');
      return JS_NewStringLen(context, quoted.data(), quoted.size());
    }
  }
  return JS_JSONStringify(context, value, JS_UNDEFINED, JS_UNDEFINED);
}

}  // namespace thunderlet
