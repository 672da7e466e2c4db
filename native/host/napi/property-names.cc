#include <charconv>
#include <list>
#include <optional>
#include <unordered_set>

#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

// The keys of one object, in JavaScript's order.
class OwnKeys {
 public:
  OwnKeys(JSContext* context, JSValueConst object, int kinds)
      : context_(context),
        failed_(JS_GetOwnPropertyNames(context, &keys_, &count_, object, kinds) < 0) {}
  OwnKeys(const OwnKeys&) = delete;
  ~OwnKeys() {
    for (const JSPropertyEnum& key : *this) {
      JS_FreeAtom(context_, key.atom);
    }
    js_free(context_, keys_);
  }

  bool failed() const { return failed_; }
  const JSPropertyEnum* begin() const { return keys_; }
  const JSPropertyEnum* end() const { return keys_ + count_; }

 private:
  JSContext* context_;
  JSPropertyEnum* keys_ = nullptr;
  uint32_t count_ = 0;
  bool failed_;
};

// Returns whether the property has every attribute that the filter asks for, or -1 if a proxy
// threw.
int passesFilter(JSContext* context, JSValueConst object, JSAtom key, int filter) {
  JSPropertyDescriptor property;
  const int found = JS_GetOwnProperty(context, &property, object, key);
  if (found <= 0) {
    return found;
  }
  for (const JSValue part : {property.value, property.getter, property.setter}) {
    JS_FreeValue(context, part);
  }
  const auto meets = [&](int wanted, int flags) {
    return (filter & wanted) == 0 || (property.flags & flags) != 0;
  };
  // V8 counts an accessor as writable.
  return meets(napi_key_writable, JS_PROP_WRITABLE | JS_PROP_GETSET) &&
         meets(napi_key_enumerable, JS_PROP_ENUMERABLE) &&
         meets(napi_key_configurable, JS_PROP_CONFIGURABLE);
}

std::optional<uint32_t> arrayIndexOf(JSContext* context, JSValueConst name) {
  if (!JS_IsString(name)) {
    return std::nullopt;
  }
  const Utf8 text(context, name);
  const std::string_view digits = text.view();
  const char* const end = digits.data() + digits.size();
  uint32_t index = UINT32_MAX;
  const bool isWhole = std::from_chars(digits.data(), end, index).ptr == end;
  if (!isWhole || index == UINT32_MAX || (digits.size() > 1 && digits[0] == '0')) {
    return std::nullopt;
  }
  return index;
}

JSValue nameOf(JSContext* context, JSAtom key, napi_key_conversion conversion) {
  Owned name(context, JS_AtomToValue(context, key));
  const auto index =
      conversion == napi_key_keep_numbers ? arrayIndexOf(context, name) : std::nullopt;
  return index ? JS_NewUint32(context, *index) : name.release();
}

JSValue listNames(JSContext* context, JSValueConst object, napi_key_collection_mode mode,
                  int filter, napi_key_conversion conversion) {
  const int kinds = (filter & napi_key_skip_strings ? 0 : JS_GPN_STRING_MASK) |
                    (filter & napi_key_skip_symbols ? 0 : JS_GPN_SYMBOL_MASK);
  Owned names(context, JS_NewArray(context));
  uint32_t count = 0;
  // A key hides the same key further up the chain, even if the filter leaves it out. The lists
  // are kept so that the atoms in `seen` stay valid.
  std::list<OwnKeys> lists;
  std::unordered_set<JSAtom> seen;
  std::optional<Owned> holder(std::in_place, context, JS_DupValue(context, object));
  while (JS_IsObject(*holder)) {
    const OwnKeys& keys = lists.emplace_back(context, *holder, kinds);
    if (names.failed() || keys.failed()) {
      return JS_EXCEPTION;
    }
    for (const JSPropertyEnum& key : keys) {
      const int passes =
          seen.insert(key.atom).second ? passesFilter(context, *holder, key.atom, filter) : 0;
      if (passes < 0 ||
          (passes > 0 && JS_SetPropertyUint32(context, names, count++,
                                              nameOf(context, key.atom, conversion)) < 0)) {
        return JS_EXCEPTION;
      }
    }
    holder.emplace(context,
                   mode == napi_key_own_only ? JS_NULL : JS_GetPrototype(context, *holder));
  }
  return holder->failed() ? JS_EXCEPTION : names.release();
}

}  // namespace

napi_status napi_get_all_property_names(napi_env env, napi_value object,
                                        napi_key_collection_mode mode, napi_key_filter filter,
                                        napi_key_conversion conversion, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(result);
  COERCE_TO_OBJECT(object);
  return env->returnValue(listNames(env->context, valueOf(object), mode, filter, conversion),
                          result);
}

// The names that `for ... in` visits.
napi_status napi_get_property_names(napi_env env, napi_value object, napi_value* result) {
  REQUIRE_ENV();
  const auto filter = static_cast<napi_key_filter>(napi_key_enumerable | napi_key_skip_symbols);
  return napi_get_all_property_names(env, object, napi_key_include_prototypes, filter,
                                     napi_key_numbers_to_strings, result);
}
