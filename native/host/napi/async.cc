#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

struct napi_deferred__ {
  // The promise's resolve and reject functions, in that order.
  JSValue functions[2];
};

struct napi_async_work__ {
  uv_work_t request;
  napi_env env;
  napi_async_execute_callback execute;
  napi_async_complete_callback complete;
  void* data;
};

namespace {

napi_status settle(napi_env env, napi_deferred deferred, int which, napi_value value) {
  REQUIRE_ARGUMENT(deferred);
  REQUIRE_ARGUMENT(value);
  const std::unique_ptr<napi_deferred__> owned(deferred);
  const Owned settler(env->context, deferred->functions[which]);
  const Owned other(env->context, deferred->functions[1 - which]);
  JSValue argument = valueOf(value);
  return env->returnIfWanted(JS_Call(env->context, settler, JS_UNDEFINED, 1, &argument), nullptr);
}

}  // namespace

napi_status napi_create_promise(napi_env env, napi_deferred* deferred, napi_value* promise) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(promise);
  REQUIRE_ARGUMENT(deferred);
  auto created = std::make_unique<napi_deferred__>();
  const napi_status status =
      env->returnValue(JS_NewPromiseCapability(env->context, created->functions), promise);
  if (status == napi_ok) {
    *deferred = created.release();
  }
  return status;
}

napi_status napi_resolve_deferred(napi_env env, napi_deferred deferred, napi_value value) {
  REQUIRE_ENV();
  return settle(env, deferred, 0, value);
}

napi_status napi_reject_deferred(napi_env env, napi_deferred deferred, napi_value reason) {
  REQUIRE_ENV();
  return settle(env, deferred, 1, reason);
}

napi_status napi_is_promise(napi_env env, napi_value value, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(value);
  static const JSClassID kPromise = [env] {
    JSValue functions[2] = {JS_UNDEFINED, JS_UNDEFINED};
    const JSValue sample = JS_NewPromiseCapability(env->context, functions);
    JS_FreeValue(env->context, functions[0]);
    JS_FreeValue(env->context, functions[1]);
    return classOfSample(env->context, sample);
  }();
  return env->store(JS_GetClassID(valueOf(value)) == kPromise, result);
}

napi_status napi_create_async_work(napi_env env, napi_value, napi_value,
                                   napi_async_execute_callback execute,
                                   napi_async_complete_callback complete, void* data,
                                   napi_async_work* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(execute);
  REQUIRE_ARGUMENT(result);
  *result = new napi_async_work__{{}, env, execute, complete, data};
  (*result)->request.data = *result;
  return env->ok();
}

napi_status napi_delete_async_work(napi_env env, napi_async_work work) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(work);
  delete work;
  return env->ok();
}

napi_status napi_queue_async_work(node_api_basic_env env, napi_async_work work) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(work);
  const int status = uv_queue_work(
      env->engine.loop, &work->request,
      [](uv_work_t* request) {
        const auto* self = static_cast<napi_async_work>(request->data);
        self->execute(self->env, self->data);
      },
      [](uv_work_t* request, int outcome) {
        const auto* self = static_cast<napi_async_work>(request->data);
        --self->env->activeWork;
        if (self->complete != nullptr) {
          self->env->runCallback([=] {
            self->complete(self->env, outcome == UV_ECANCELED ? napi_cancelled : napi_ok,
                           self->data);
          });
        }
      });
  REQUIRE(status == 0, napi_generic_failure);
  ++env->activeWork;
  return env->ok();
}

napi_status napi_cancel_async_work(node_api_basic_env env, napi_async_work work) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(work);
  REQUIRE(uv_cancel(reinterpret_cast<uv_req_t*>(&work->request)) == 0, napi_generic_failure);
  return env->ok();
}

// Contexts serve Node's async hooks, which QuickJS does not have. Any non-null value will do.
napi_status napi_async_init(napi_env env, napi_value, napi_value, napi_async_context* result) {
  REQUIRE_ENV();
  return env->store(reinterpret_cast<napi_async_context>(env), result);
}

napi_status napi_async_destroy(napi_env env, napi_async_context) {
  REQUIRE_ENV();
  return env->ok();
}

napi_status napi_open_callback_scope(napi_env env, napi_value, napi_async_context,
                                     napi_callback_scope* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  ++env->callbackScopes;
  env->engine.openCallbackScope();
  return env->store(reinterpret_cast<napi_callback_scope>(env), result);
}

napi_status napi_close_callback_scope(napi_env env, napi_callback_scope scope) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(scope);
  REQUIRE(env->callbackScopes > 0, napi_callback_scope_mismatch);
  --env->callbackScopes;
  const napi_env__::Entered entered(env);
  // Set the addon's pending exception aside, so that the promise jobs do not see it as their own.
  const bool threw = env->hasPending();
  const JSValue error = env->takePending();
  env->engine.closeCallbackScope();
  if (threw) {
    env->setPending(error);
  }
  return env->ok();
}

napi_status napi_make_callback(napi_env env, napi_async_context context, napi_value self,
                               napi_value function, size_t count, const napi_value* arguments,
                               napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  COERCE_TO_OBJECT(self);
  napi_callback_scope scope = nullptr;
  napi_open_callback_scope(env, nullptr, context, &scope);
  const napi_status status = napi_call_function(env, self, function, count, arguments, result);
  napi_close_callback_scope(env, scope);
  return env->finish(status);
}
