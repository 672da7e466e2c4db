#include "native/host/napi/records.h"

namespace thunderlet::napi {
namespace {

JSClassID externalClass = JS_INVALID_CLASS_ID;
JSClassID instanceClass = JS_INVALID_CLASS_ID;

// An object that a script made keeps its record in a private field. No script can see the field, it
// can be added to a frozen object or a proxy, and it is freed with the object. A WeakMap would keep
// its entry until the next garbage collection. The base class returns the given object, so the
// field is added to that object.
constexpr char kFieldSource[] = R"(
  (class Field extends (class { constructor(object) { return object; } }) {
    #holder;
    static get(object) { return #holder in object ? object.#holder : undefined; }
    static set(object, holder) { new Field(object).#holder = holder; }
  }))";

JSValue newWithRecord(napi_env env, JSClassID* id, const char* name, JSValueConst prototype) {
  if (*id == JS_INVALID_CLASS_ID) {
    JSClassDef definition{};
    definition.class_name = name;
    definition.finalizer = [](JSRuntime*, JSValue object) { delete builtInRecord(object); };
    JS_NewClass(env->engine.runtime, JS_NewClassID(id), &definition);
  }
  const JSValue object = JS_NewObjectProtoClass(env->context, prototype, *id);
  if (!JS_IsException(object)) {
    JS_SetOpaque(object, new Record());
  }
  return object;
}

// Returns the external value in the object's private field, and creates it if there is none.
JSValue holderOf(napi_env env, JSValueConst object) {
  JSContext* const context = env->context;
  static LazyScript script(kFieldSource);
  const JSValueConst field = script.get(context);
  if (JS_IsException(field)) {
    return field;
  }
  static const JSAtom kGet = JS_NewAtom(context, "get");
  static const JSAtom kSet = JS_NewAtom(context, "set");
  JSValue arguments[] = {object, JS_UNDEFINED};
  const JSValue known = JS_Invoke(context, field, kGet, 1, arguments);
  if (!JS_IsUndefined(known)) {
    return known;
  }
  Owned holder(context, newExternal(env));
  arguments[1] = holder;
  if (holder.failed() || Owned(context, JS_Invoke(context, field, kSet, 2, arguments)).failed()) {
    return JS_EXCEPTION;
  }
  return holder.release();
}

}  // namespace

JSValue newExternal(napi_env env) {
  return newWithRecord(env, &externalClass, "External", JS_NULL);
}

JSValue newInstance(napi_env env, JSValueConst prototype, uint32_t constructor) {
  const JSValue instance = newWithRecord(env, &instanceClass, "Object", prototype);
  if (!JS_IsException(instance)) {
    builtInRecord(instance)->constructor = constructor;
  }
  return instance;
}

bool isExternal(JSValueConst value) {
  return JS_IsObject(value) && JS_GetClassID(value) == externalClass;
}

Record* builtInRecord(JSValueConst value) {
  return static_cast<Record*>(
      JS_GetOpaque(value, isExternal(value) ? externalClass : instanceClass));
}

napi_status recordOf(napi_env env, napi_value object, Record** result) {
  REQUIRE_TYPE(object, JS_IsObject, napi_invalid_arg);
  if (Record* const record = builtInRecord(valueOf(object))) {
    return env->store(record, result);
  }
  const Owned holder(env->context, holderOf(env, valueOf(object)));
  return holder.failed() ? env->thrown() : env->store(builtInRecord(holder), result);
}

}  // namespace thunderlet::napi
