#include <vector>

#include "native/host/napi/env.h"
#include "native/host/napi/records.h"

using namespace thunderlet;
using namespace thunderlet::napi;

struct napi_callback_info__ {
  JSValue self;
  const JSValue* newTarget;
  size_t count;
  const JSValue* arguments;
  void* data;
};

namespace {

struct NativeFunction {
  napi_env env;
  napi_callback callback;
  void* data;
  // Identifies the function as the constructor of its instances.
  uint32_t id;
  // For a method, the id of its class's constructor, and otherwise 0.
  uint32_t owner;
};

JSClassID functionClass = JS_INVALID_CLASS_ID;
uint32_t lastFunctionId = 0;

const NativeFunction& nativeFunctionOf(JSValueConst function) {
  return *static_cast<NativeFunction*>(JS_GetOpaque(function, functionClass));
}

// A method would unwrap another class's object as its own, and crash.
bool acceptsReceiver(const NativeFunction& method, JSValueConst self) {
  const Record* const record = builtInRecord(self);
  return record != nullptr && record->constructor == method.owner;
}

JSValue callNative(JSContext* context, JSValueConst callee, JSValueConst self, int count,
                   JSValueConst* arguments, int flags) {
  const NativeFunction& function = nativeFunctionOf(callee);
  const napi_env env = function.env;
  Engine& engine = env->engine;
  const ResourceLimiter::Scope limits(engine.limiter, false);
  if (function.owner != 0 && !acceptsReceiver(function, self)) {
    return JS_ThrowTypeError(context, "Illegal invocation");
  }
  if (env->finalizers.urgent() && env->depth == 0) {
    env->finalizers.runScheduled();
  }
  const napi_env__::Entered entered(env);
  const size_t scope = engine.handles.size();
  napi_callback_info__ info{self, nullptr, static_cast<size_t>(count), arguments, function.data};

  const bool constructs = (flags & JS_CALL_FLAG_CONSTRUCTOR) != 0;
  if (constructs) {
    // QuickJS passes new.target as `this`.
    const Owned prototype(context, JS_GetPropertyStr(context, self, "prototype"));
    info.self = prototype.failed() ? JS_EXCEPTION : newInstance(env, prototype, function.id);
    if (JS_IsException(info.self)) {
      return JS_EXCEPTION;
    }
    engine.handles.push(info.self);
    info.newTarget = &self;
  }

  env->lastError.error_code = napi_ok;
  const napi_value returned = function.callback(env, &info);
  JSValue result;
  if (env->hasPending()) {
    // After an exception, an addon may return a handle that it never set.
    result = JS_Throw(context, env->takePending());
  } else {
    result = returned == nullptr ? JS_UNDEFINED : valueOf(returned);
    result = JS_DupValue(context, constructs && !JS_IsObject(result) ? info.self : result);
  }
  engine.handles.popTo(context, scope);
  return result;
}

void registerFunctionClass(Engine& engine) {
  JSClassDef definition{};
  definition.class_name = "Function";
  definition.call = callNative;
  definition.finalizer = [](JSRuntime*, JSValue function) {
    delete static_cast<NativeFunction*>(JS_GetOpaque(function, functionClass));
  };
  JS_NewClass(engine.runtime, JS_NewClassID(&functionClass), &definition);
  const Owned constructor(engine.context, engine.global("Function"));
  JS_SetClassProto(engine.context, functionClass,
                   JS_GetPropertyStr(engine.context, constructor, "prototype"));
}

// Calls `call` with the handles as an array of values.
template <typename Call>
napi_status withArguments(napi_env env, size_t count, const napi_value* handles, napi_value* result,
                          Call call) {
  REQUIRE(count == 0 || handles != nullptr, napi_invalid_arg);
  constexpr size_t kUsualCount = 8;
  JSValue usual[kUsualCount];
  std::vector<JSValue> many(count > kUsualCount ? count : 0);
  JSValue* const values = many.empty() ? usual : many.data();
  for (size_t index = 0; index < count; ++index) {
    REQUIRE_ARGUMENT(handles[index]);
    values[index] = valueOf(handles[index]);
  }
  const napi_env__::Entered entered(env);
  const ResourceLimiter::Scope limits(env->engine.limiter, true);
  return env->returnIfWanted(call(static_cast<int>(count), values), result);
}

}  // namespace

JSValue napi::newFunction(napi_env env, std::string_view name, napi_callback callback, void* data,
                          uint32_t owner) {
  JSContext* const context = env->context;
  if (functionClass == JS_INVALID_CLASS_ID) {
    registerFunctionClass(env->engine);
  }
  const JSValue function = JS_NewObjectClass(context, functionClass);
  if (!JS_IsException(function)) {
    JS_SetOpaque(function, new NativeFunction{env, callback, data, ++lastFunctionId, owner});
    JS_SetConstructorBit(context, function, true);
    JS_DefinePropertyValueStr(context, function, "name",
                              JS_NewStringLen(context, name.data(), name.size()),
                              JS_PROP_CONFIGURABLE);
    // In Node.js a class can extend any such function. Our own addons have no use for that, and
    // save the memory.
    if (env->isThirdParty && owner == 0) {
      JS_DefinePropertyValueStr(context, function, "prototype", JS_NewObject(context),
                                JS_PROP_WRITABLE);
    }
  }
  return function;
}

napi_status napi_create_function(napi_env env, const char* name, size_t length,
                                 napi_callback callback, void* data, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(callback);
  const auto text = name == nullptr ? "" : std::string_view(name, lengthOf(name, length));
  return env->returnValue(newFunction(env, text, callback, data), result);
}

napi_status napi_define_class(napi_env env, const char* name, size_t length,
                              napi_callback constructor, void* data, size_t count,
                              const napi_property_descriptor* properties, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(name);
  REQUIRE_ARGUMENT(constructor);
  REQUIRE(count == 0 || properties != nullptr, napi_invalid_arg);
  const std::string_view text(name, lengthOf(name, length));
  REQUIRE_OK(env->returnValue(newFunction(env, text, constructor, data), result));
  napi_value prototype = nullptr;
  REQUIRE_OK(napi_create_object(env, &prototype));
  JS_SetConstructor(env->context, valueOf(*result), valueOf(prototype));
  const uint32_t id = nativeFunctionOf(valueOf(*result)).id;
  for (size_t index = 0; index < count; ++index) {
    const napi_property_descriptor& property = properties[index];
    const bool isStatic = (property.attributes & napi_static) != 0;
    REQUIRE_OK(isStatic ? defineProperty(env, *result, property)
                        : defineProperty(env, prototype, property, id));
  }
  return napi_ok;
}

napi_status napi_get_cb_info(napi_env env, napi_callback_info info, size_t* count,
                             napi_value* arguments, napi_value* self, void** data) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(info);
  REQUIRE(arguments == nullptr || count != nullptr, napi_invalid_arg);
  if (count != nullptr) {
    for (size_t index = 0; arguments != nullptr && index < *count; ++index) {
      if (index < info->count) {
        arguments[index] = handleOf(&info->arguments[index]);
      } else {
        napi_get_undefined(env, &arguments[index]);
      }
    }
    *count = info->count;
  }
  if (self != nullptr) {
    // The receiver is always an object, as in a function that is not in strict mode.
    const bool isAbsent = JS_IsUndefined(info->self) || JS_IsNull(info->self);
    napi_value receiver = handleOf(isAbsent ? env->global.address() : &info->self);
    COERCE_TO_OBJECT(receiver);
    *self = receiver;
  }
  if (data != nullptr) {
    *data = info->data;
  }
  return env->ok();
}

napi_status napi_get_new_target(napi_env env, napi_callback_info info, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(info);
  return env->store(handleOf(info->newTarget), result);
}

napi_status napi_call_function(napi_env env, napi_value self, napi_value function, size_t count,
                               const napi_value* arguments, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(self);
  REQUIRE_ARGUMENT(function);
  REQUIRE(JS_IsFunction(env->context, valueOf(function)), napi_function_expected);
  return withArguments(env, count, arguments, result, [&](int size, JSValue* values) {
    return JS_Call(env->context, valueOf(function), valueOf(self), size, values);
  });
}

napi_status napi_new_instance(napi_env env, napi_value constructor, size_t count,
                              const napi_value* arguments, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(constructor);
  REQUIRE(JS_IsFunction(env->context, valueOf(constructor)), napi_function_expected);
  return withArguments(env, count, arguments, result, [&](int size, JSValue* values) {
    return JS_CallConstructor(env->context, valueOf(constructor), size, values);
  });
}
