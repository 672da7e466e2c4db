#pragma once

// Node-API version 8 on QuickJS. The files of this folder follow the sections of its manual.

#include <node_api.h>

#include <cstring>

#include "native/host/engine.h"
#include "native/host/napi/finalizers.h"

namespace thunderlet::napi {

inline JSValue valueOf(napi_value handle) {
  return *reinterpret_cast<JSValue*>(handle);
}

inline napi_value handleOf(const JSValue* slot) {
  return reinterpret_cast<napi_value>(const_cast<JSValue*>(slot));
}

inline size_t lengthOf(const char* text, size_t length) {
  return length == NAPI_AUTO_LENGTH ? std::strlen(text) : length;
}

template <typename Value>
void storeIfWanted(Value value, Value* target) {
  if (target != nullptr) {
    *target = value;
  }
}

// The class of a sample object, which this function frees. QuickJS does not export its class ids,
// and `instanceof` would believe any object with the right prototype.
inline JSClassID classOfSample(JSContext* context, JSValue sample) {
  return JS_GetClassID(Owned(context, sample));
}

// Evaluates a piece of our own JavaScript, for what QuickJS's C API cannot do.
inline JSValue evaluate(JSContext* context, const char* source) {
  return JS_Eval(context, source, std::strlen(source), "<napi>", JS_EVAL_TYPE_GLOBAL);
}

// A piece of our own JavaScript that is evaluated at its first use. A failure is not remembered,
// because it may come from a script's limits.
class LazyScript {
 public:
  explicit LazyScript(const char* source) : source_(source) {}

  // The value stays ours, and may be JS_EXCEPTION.
  JSValueConst get(JSContext* context) {
    if (JS_IsException(value_)) {
      value_ = evaluate(context, source_);
    }
    return value_;
  }

  JSValue call(JSContext* context, JSValue argument) {
    const JSValueConst function = get(context);
    return JS_IsException(function) ? function
                                    : JS_Call(context, function, JS_UNDEFINED, 1, &argument);
  }

 private:
  const char* source_;
  JSValue value_ = JS_EXCEPTION;
};

// Replaces a primitive by its wrapper object. Throws a TypeError for null and undefined.
napi_status boxPrimitive(napi_env env, napi_value* value);

// Makes napi_delete_reference() cancel the finalizer, unless the finalizer has begun by then.
void cancelOnDeletion(napi_ref reference, Finalizer& finalizer);

// With an `owner`, the function is a method that accepts only instances of that class.
JSValue newFunction(napi_env env, std::string_view name, napi_callback callback, void* data,
                    uint32_t owner = 0);
napi_status defineProperty(napi_env env, napi_value object,
                           const napi_property_descriptor& property, uint32_t owner = 0);

}  // namespace thunderlet::napi

// Each addon has one environment, which lasts as long as the process.
struct napi_env__ {
  // Marks that the addon's own code is on the stack. The addon may then hold a lock or be halfway
  // through a change, so its finalizers must wait.
  class Entered {
   public:
    explicit Entered(napi_env env) : env_(env) { ++env_->depth; }
    Entered(const Entered&) = delete;
    ~Entered() { --env_->depth; }

   private:
    napi_env env_;
  };

  napi_env__(thunderlet::Engine& owner, bool isOutside, int32_t builtFor)
      : engine(owner),
        context(owner.context),
        global(context, JS_GetGlobalObject(context)),
        isThirdParty(isOutside),
        version(builtFor) {}

  // Calls the addon from the loop. An exception that `work` leaves pending is reported as uncaught.
  void runCallback(const std::function<void()>& work);

  // The exception that is held for the addon until it returns or asks for it.
  bool hasPending() const { return !JS_IsUninitialized(pending); }
  JSValue takePending() { return std::exchange(pending, JS_UNINITIALIZED); }
  void setPending(JSValue error);

  napi_status finish(napi_status status) { return lastError.error_code = status; }
  napi_status ok() { return finish(napi_ok); }

  // Stores the exception that QuickJS has just thrown as the addon's pending exception.
  napi_status thrown() {
    setPending(JS_GetException(context));
    return finish(napi_pending_exception);
  }

  // Takes ownership of `value`, and returns it to the addon as a handle that is valid until the
  // current handle scope closes.
  napi_status returnValue(JSValue value, napi_value* result) {
    if (JS_IsException(value)) {
      return thrown();
    }
    if (result == nullptr) {
      JS_FreeValue(context, value);
      return finish(napi_invalid_arg);
    }
    *result = thunderlet::napi::handleOf(engine.handles.push(value));
    return ok();
  }

  // Like returnValue(), for a result that the addon need not ask for.
  napi_status returnIfWanted(JSValue value, napi_value* result) {
    if (result == nullptr && !JS_IsException(value)) {
      JS_FreeValue(context, value);
      return ok();
    }
    return returnValue(value, result);
  }

  // Converts a QuickJS result that is -1 for an exception, and otherwise true or false.
  napi_status returnBoolean(int outcome, bool* result) {
    if (outcome < 0) {
      return thrown();
    }
    if (result != nullptr) {
      *result = outcome != 0;
    }
    return ok();
  }

  template <typename Value, typename Target>
  napi_status store(Value value, Target* result) {
    if (result == nullptr) {
      return finish(napi_invalid_arg);
    }
    *result = static_cast<Target>(value);
    return ok();
  }

  thunderlet::Engine& engine;
  JSContext* const context;
  thunderlet::Owned global;
  // False for the addons that are part of Thunderlet.
  const bool isThirdParty;
  // The version of Node-API that the addon was built for.
  const int32_t version;
  JSValue pending = JS_UNINITIALIZED;
  napi_extended_error_info lastError = {};
  int depth = 0;
  int callbackScopes = 0;
  // Asynchronous work that is queued or running.
  int activeWork = 0;
  thunderlet::napi::Finalizers finalizers{this};
  thunderlet::napi::Finalizer instanceData = {};
};

#define REQUIRE_ENV()          \
  do {                         \
    if (env == nullptr) {      \
      return napi_invalid_arg; \
    }                          \
  } while (false)

// Returns the status of a call that failed, which has already recorded it.
#define REQUIRE_OK(call)                                          \
  do {                                                            \
    if (const napi_status failure = (call); failure != napi_ok) { \
      return failure;                                             \
    }                                                             \
  } while (false)

#define REQUIRE(condition, status) \
  do {                             \
    if (!(condition)) {            \
      return env->finish(status);  \
    }                              \
  } while (false)

#define REQUIRE_ARGUMENT(pointer) REQUIRE((pointer) != nullptr, napi_invalid_arg)

#define REQUIRE_TYPE(handle, test, status) \
  REQUIRE_ARGUMENT(handle);                \
  REQUIRE(test(thunderlet::napi::valueOf(handle)), status)

// As in JavaScript, a primitive stands for its wrapper object.
#define COERCE_TO_OBJECT(handle)                            \
  REQUIRE_ARGUMENT(handle);                                 \
  REQUIRE_OK(JS_IsObject(thunderlet::napi::valueOf(handle)) \
                 ? napi_ok                                  \
                 : thunderlet::napi::boxPrimitive(env, &handle))

// For calls that may run scripts.
#define REQUIRE_NO_EXCEPTION() REQUIRE(!env->hasPending(), napi_pending_exception)
