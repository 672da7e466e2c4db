#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

// With a count of 0, `held` is what weaken() returned for the value.
struct napi_ref__ {
  JSValue held;
  uint32_t count;
  std::shared_ptr<bool> finalizerCancelled = nullptr;
};

namespace {

// A scope is the height of the handle stack, plus one so that it is never null.
template <typename Scope>
Scope scopeAt(size_t height) {
  return reinterpret_cast<Scope>(height + 1);
}

size_t heightOf(const void* scope) {
  return reinterpret_cast<size_t>(scope) - 1;
}

// Returns a WeakRef, or the value itself if it is never collected, or undefined for a primitive.
JSValue weaken(napi_env env, JSValue value) {
  if (!JS_IsObject(value) && !JS_IsSymbol(value)) {
    return JS_UNDEFINED;
  }
  const Owned weakRef(env->context, env->engine.global("WeakRef"));
  const JSValue weak = JS_CallConstructor(env->context, weakRef, 1, &value);
  if (JS_IsException(weak) && JS_IsSymbol(value)) {
    // A WeakRef refuses the symbols of Symbol.for(), because they can be looked up at any time.
    JS_FreeValue(env->context, JS_GetException(env->context));
    return JS_DupValue(env->context, value);
  }
  return weak;
}

JSValue strengthen(napi_env env, JSValue weak) {
  if (!JS_IsObject(weak)) {
    return JS_DupValue(env->context, weak);
  }
  const Owned deref(env->context, JS_GetPropertyStr(env->context, weak, "deref"));
  return JS_Call(env->context, deref, weak, 0, nullptr);
}

napi_status hold(napi_env env, napi_ref reference, JSValue value) {
  if (JS_IsException(value)) {
    return env->thrown();
  }
  JS_FreeValue(env->context, std::exchange(reference->held, value));
  return env->ok();
}

}  // namespace

void napi::cancelOnDeletion(napi_ref reference, Finalizer& finalizer) {
  reference->finalizerCancelled = std::make_shared<bool>(false);
  finalizer.cancelled = reference->finalizerCancelled;
}

napi_status napi_open_handle_scope(napi_env env, napi_handle_scope* result) {
  REQUIRE_ENV();
  return env->store(scopeAt<napi_handle_scope>(env->engine.handles.size()), result);
}

napi_status napi_close_handle_scope(napi_env env, napi_handle_scope scope) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(scope);
  REQUIRE(heightOf(scope) <= env->engine.handles.size(), napi_handle_scope_mismatch);
  env->engine.handles.popTo(env->context, heightOf(scope));
  return env->ok();
}

// The slot just below the scope is kept for the value that escapes.
napi_status napi_open_escapable_handle_scope(napi_env env, napi_escapable_handle_scope* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  env->engine.handles.push(JS_UNINITIALIZED);
  return env->store(scopeAt<napi_escapable_handle_scope>(env->engine.handles.size()), result);
}

napi_status napi_close_escapable_handle_scope(napi_env env, napi_escapable_handle_scope scope) {
  REQUIRE_ENV();
  return napi_close_handle_scope(env, reinterpret_cast<napi_handle_scope>(scope));
}

napi_status napi_escape_handle(napi_env env, napi_escapable_handle_scope scope, napi_value value,
                               napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(scope);
  REQUIRE_ARGUMENT(value);
  REQUIRE_ARGUMENT(result);
  JSValue* const slot = env->engine.handles.at(heightOf(scope) - 1);
  REQUIRE(JS_IsUninitialized(*slot), napi_escape_called_twice);
  *slot = JS_DupValue(env->context, valueOf(value));
  return env->store(handleOf(slot), result);
}

napi_status napi_create_reference(napi_env env, napi_value handle, uint32_t count,
                                  napi_ref* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(handle);
  REQUIRE_ARGUMENT(result);
  const JSValue value = valueOf(handle);
  // An addon that is built for version 10 may refer to any value, with no new function to ask for.
  REQUIRE(JS_IsObject(value) || JS_IsSymbol(value) || env->version >= 10, napi_invalid_arg);
  const JSValue held = count == 0 ? weaken(env, value) : JS_DupValue(env->context, value);
  return JS_IsException(held) ? env->thrown() : env->store(new napi_ref__{held, count}, result);
}

napi_status napi_delete_reference(node_api_basic_env env, napi_ref reference) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(reference);
  if (reference->finalizerCancelled) {
    *reference->finalizerCancelled = true;
  }
  JS_FreeValue(env->context, reference->held);
  delete reference;
  return env->ok();
}

napi_status napi_reference_ref(napi_env env, napi_ref reference, uint32_t* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(reference);
  if (reference->count == 0 && hold(env, reference, strengthen(env, reference->held)) != napi_ok) {
    return napi_pending_exception;
  }
  if (reference->count > 0 || !JS_IsUndefined(reference->held)) {
    ++reference->count;
  }
  return result == nullptr ? env->ok() : env->store(reference->count, result);
}

napi_status napi_reference_unref(napi_env env, napi_ref reference, uint32_t* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(reference);
  REQUIRE(reference->count > 0, napi_generic_failure);
  if (reference->count == 1 && hold(env, reference, weaken(env, reference->held)) != napi_ok) {
    return napi_pending_exception;
  }
  --reference->count;
  return result == nullptr ? env->ok() : env->store(reference->count, result);
}

napi_status napi_get_reference_value(napi_env env, napi_ref reference, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(reference);
  const JSValue value = reference->count > 0 ? JS_DupValue(env->context, reference->held)
                                             : strengthen(env, reference->held);
  const bool isGone = reference->count == 0 && JS_IsUndefined(value);
  return isGone ? env->store(nullptr, result) : env->returnValue(value, result);
}
