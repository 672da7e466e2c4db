#pragma once

// Node-API version 8 on QuickJS. The files of this folder follow the sections of its manual.

#include <node_api.h>

#include <cstring>

#include "native/host/engine.h"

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

// Calls an addon's entry point with an environment of its own. Returns its exports, or throws.
JSValue initialiseAddon(Engine& engine, napi_addon_register_func initialise);
void runCleanupHooks();

bool isExternal(JSValueConst value);
JSValue newFunction(napi_env env, std::string_view name, napi_callback callback, void* data);

// Whether `value` is an instance of the global class of that name.
napi_status isInstance(napi_env env, napi_value value, const char* className, bool* result);

// Runs an addon's finalizer once scripts may run again.
void finalizeLater(napi_env env, napi_finalize finalize, void* data, void* hint);

}  // namespace thunderlet::napi

// Each addon has one environment, which lasts as long as the process.
struct napi_env__ {
  explicit napi_env__(thunderlet::Engine& owner) : engine(owner), context(owner.context) {}

  napi_status finish(napi_status status) { return lastError.error_code = status; }
  napi_status ok() { return finish(napi_ok); }

  // Stores the exception that QuickJS has just thrown as the addon's pending exception.
  napi_status thrown() {
    engine.setPending(JS_GetException(context));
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
    } else {
      *result = thunderlet::napi::handleOf(engine.handles.push(value));
    }
    return ok();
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
  napi_extended_error_info lastError = {};
  void* instanceData = nullptr;
};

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

#define REQUIRE_OBJECT(handle) REQUIRE_TYPE(handle, JS_IsObject, napi_object_expected)

// For calls that may run scripts.
#define REQUIRE_NO_EXCEPTION() REQUIRE(!env->engine.hasPending(), napi_pending_exception)
