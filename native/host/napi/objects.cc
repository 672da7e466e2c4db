#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

// A property key in any of the three forms that Node-API takes.
class PropertyKey {
 public:
  PropertyKey(napi_env env, napi_value key)
      : context_(env->context),
        atom_(key ? JS_ValueToAtom(context_, valueOf(key)) : JS_ATOM_NULL) {}
  PropertyKey(napi_env env, const char* name)
      : context_(env->context), atom_(name ? JS_NewAtom(context_, name) : JS_ATOM_NULL) {}
  PropertyKey(napi_env env, uint32_t index)
      : context_(env->context), atom_(JS_NewAtomUInt32(context_, index)) {}
  PropertyKey(const PropertyKey&) = delete;
  ~PropertyKey() { JS_FreeAtom(context_, atom_); }

  operator JSAtom() const { return atom_; }

 private:
  JSContext* context_;
  JSAtom atom_;
};

bool isName(JSValueConst value) {
  return JS_IsString(value) || JS_IsSymbol(value);
}

#define REQUIRE_TARGET(object, key)                                                       \
  REQUIRE_NO_EXCEPTION();                                                                 \
  COERCE_TO_OBJECT(object);                                                               \
  if (key == JS_ATOM_NULL) {                                                              \
    return JS_HasException(env->context) ? env->thrown() : env->finish(napi_invalid_arg); \
  }

napi_status set(napi_env env, napi_value object, JSAtom key, napi_value value) {
  REQUIRE_TARGET(object, key);
  REQUIRE_ARGUMENT(value);
  const JSValue target = valueOf(object);
  return env->returnBoolean(
      JS_SetPropertyInternal(env->context, target, key, JS_DupValue(env->context, valueOf(value)),
                             target, 0),
      nullptr);
}

napi_status get(napi_env env, napi_value object, JSAtom key, napi_value* result) {
  REQUIRE_TARGET(object, key);
  REQUIRE_ARGUMENT(result);
  return env->returnValue(JS_GetProperty(env->context, valueOf(object), key), result);
}

napi_status has(napi_env env, napi_value object, JSAtom key, bool* result) {
  REQUIRE_TARGET(object, key);
  REQUIRE_ARGUMENT(result);
  return env->returnBoolean(JS_HasProperty(env->context, valueOf(object), key), result);
}

napi_status erase(napi_env env, napi_value object, JSAtom key, bool* result) {
  REQUIRE_TARGET(object, key);
  return env->returnBoolean(JS_DeleteProperty(env->context, valueOf(object), key, 0), result);
}

napi_status define(napi_env env, napi_value object, JSAtom key,
                   const napi_property_descriptor& property, uint32_t owner) {
  REQUIRE_TARGET(object, key);
  JSContext* const context = env->context;
  const char* const name = property.utf8name != nullptr ? property.utf8name : "";
  const auto function = [&](napi_callback callback) {
    return callback == nullptr ? JS_UNDEFINED : newFunction(env, name, callback, property.data);
  };
  int flags = JS_PROP_THROW | (property.attributes & napi_enumerable ? JS_PROP_ENUMERABLE : 0) |
              (property.attributes & napi_configurable ? JS_PROP_CONFIGURABLE : 0);
  if (property.getter != nullptr || property.setter != nullptr) {
    return env->returnBoolean(
        JS_DefinePropertyGetSet(context, valueOf(object), key, function(property.getter),
                                function(property.setter), flags),
        nullptr);
  }
  if ((property.attributes & napi_writable) != 0) {
    flags |= JS_PROP_WRITABLE;
  }
  const JSValue value =
      property.method != nullptr
          ? newFunction(env, name, property.method, property.data, owner)
          : JS_DupValue(context, property.value ? valueOf(property.value) : JS_UNDEFINED);
  return JS_IsException(value)
             ? env->thrown()
             : env->returnBoolean(
                   JS_DefinePropertyValue(context, valueOf(object), key, value, flags), nullptr);
}

napi_status callObjectFunction(napi_env env, const char* name, napi_value object) {
  REQUIRE_NO_EXCEPTION();
  COERCE_TO_OBJECT(object);
  JSValue argument = valueOf(object);
  const Owned objectClass(env->context, env->engine.global("Object"));
  return env->returnIfWanted(
      JS_Invoke(env->context, objectClass, PropertyKey(env, name), 1, &argument), nullptr);
}

}  // namespace

napi_status napi::defineProperty(napi_env env, napi_value object,
                                 const napi_property_descriptor& property, uint32_t owner) {
  if (property.utf8name != nullptr) {
    return define(env, object, PropertyKey(env, property.utf8name), property, owner);
  }
  REQUIRE(property.name != nullptr && isName(valueOf(property.name)), napi_name_expected);
  return define(env, object, PropertyKey(env, property.name), property, owner);
}

napi_status napi_instanceof(napi_env env, napi_value value, napi_value constructor, bool* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(value);
  REQUIRE_ARGUMENT(result);
  COERCE_TO_OBJECT(constructor);
  if (!JS_IsFunction(env->context, valueOf(constructor))) {
    napi_throw_type_error(env, "ERR_NAPI_CONS_FUNCTION", "Constructor must be a function");
    return env->finish(napi_function_expected);
  }
  return env->returnBoolean(JS_IsInstanceOf(env->context, valueOf(value), valueOf(constructor)),
                            result);
}

napi_status napi_create_object(napi_env env, napi_value* result) {
  REQUIRE_ENV();
  return env->returnValue(JS_NewObject(env->context), result);
}

napi_status napi_get_prototype(napi_env env, napi_value object, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  COERCE_TO_OBJECT(object);
  return env->returnValue(JS_GetPrototype(env->context, valueOf(object)), result);
}

napi_status napi_set_property(napi_env env, napi_value object, napi_value key, napi_value value) {
  REQUIRE_ENV();
  return set(env, object, PropertyKey(env, key), value);
}

napi_status napi_get_property(napi_env env, napi_value object, napi_value key, napi_value* result) {
  REQUIRE_ENV();
  return get(env, object, PropertyKey(env, key), result);
}

napi_status napi_has_property(napi_env env, napi_value object, napi_value key, bool* result) {
  REQUIRE_ENV();
  return has(env, object, PropertyKey(env, key), result);
}

napi_status napi_delete_property(napi_env env, napi_value object, napi_value key, bool* result) {
  REQUIRE_ENV();
  return erase(env, object, PropertyKey(env, key), result);
}

napi_status napi_has_own_property(napi_env env, napi_value object, napi_value name, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  REQUIRE_TYPE(name, isName, napi_name_expected);
  const PropertyKey key(env, name);
  REQUIRE_TARGET(object, key);
  return env->returnBoolean(JS_GetOwnProperty(env->context, nullptr, valueOf(object), key), result);
}

napi_status napi_set_named_property(napi_env env, napi_value object, const char* name,
                                    napi_value value) {
  REQUIRE_ENV();
  return set(env, object, PropertyKey(env, name), value);
}

napi_status napi_get_named_property(napi_env env, napi_value object, const char* name,
                                    napi_value* result) {
  REQUIRE_ENV();
  return get(env, object, PropertyKey(env, name), result);
}

napi_status napi_has_named_property(napi_env env, napi_value object, const char* name,
                                    bool* result) {
  REQUIRE_ENV();
  return has(env, object, PropertyKey(env, name), result);
}

napi_status napi_set_element(napi_env env, napi_value object, uint32_t index, napi_value value) {
  REQUIRE_ENV();
  return set(env, object, PropertyKey(env, index), value);
}

napi_status napi_get_element(napi_env env, napi_value object, uint32_t index, napi_value* result) {
  REQUIRE_ENV();
  return get(env, object, PropertyKey(env, index), result);
}

napi_status napi_has_element(napi_env env, napi_value object, uint32_t index, bool* result) {
  REQUIRE_ENV();
  return has(env, object, PropertyKey(env, index), result);
}

napi_status napi_delete_element(napi_env env, napi_value object, uint32_t index, bool* result) {
  REQUIRE_ENV();
  return erase(env, object, PropertyKey(env, index), result);
}

napi_status napi_define_properties(napi_env env, napi_value object, size_t count,
                                   const napi_property_descriptor* properties) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE(count == 0 || properties != nullptr, napi_invalid_arg);
  COERCE_TO_OBJECT(object);
  for (size_t index = 0; index < count; ++index) {
    REQUIRE_OK(defineProperty(env, object, properties[index]));
  }
  return env->ok();
}

napi_status napi_object_freeze(napi_env env, napi_value object) {
  REQUIRE_ENV();
  return callObjectFunction(env, "freeze", object);
}

napi_status napi_object_seal(napi_env env, napi_value object) {
  REQUIRE_ENV();
  return callObjectFunction(env, "seal", object);
}

napi_status napi_create_array(napi_env env, napi_value* result) {
  REQUIRE_ENV();
  return env->returnValue(JS_NewArray(env->context), result);
}

napi_status napi_create_array_with_length(napi_env env, size_t length, napi_value* result) {
  REQUIRE_ENV();
  const JSValue array = JS_NewArray(env->context);
  if (!JS_IsException(array)) {
    JS_SetPropertyStr(env->context, array, "length", JS_NewInt64(env->context, length));
  }
  return env->returnValue(array, result);
}

napi_status napi_is_array(napi_env env, napi_value value, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(value);
  REQUIRE_ARGUMENT(result);
  return env->returnBoolean(JS_IsArray(env->context, valueOf(value)), result);
}

napi_status napi_get_array_length(napi_env env, napi_value array, uint32_t* result) {
  REQUIRE_ENV();
  bool isArray = false;
  REQUIRE_OK(napi_is_array(env, array, &isArray));
  REQUIRE(isArray, napi_array_expected);
  Owned length(env->context, JS_GetPropertyStr(env->context, valueOf(array), "length"));
  return napi_get_value_uint32(env, handleOf(length.address()), result);
}
