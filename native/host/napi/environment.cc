#include "native/host/napi/environment.h"

#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

// The environments are never freed. They stay reachable so that leak checkers do not report them.
std::vector<std::unique_ptr<napi_env__>>& allEnvironments() {
  static auto& all = *new std::vector<std::unique_ptr<napi_env__>>();
  return all;
}

}  // namespace

const std::vector<std::unique_ptr<napi_env__>>& napi::environments() {
  return allEnvironments();
}

JSValue napi::initialiseAddon(Engine& engine, const Addon& addon) {
  allEnvironments().push_back(
      std::make_unique<napi_env__>(engine, addon.isThirdParty, addon.version));
  const napi_env env = allEnvironments().back().get();
  const napi_env__::Entered entered(env);
  const ResourceLimiter::Scope limits(engine.limiter, false);
  const size_t scope = engine.handles.size();
  napi_value exports = nullptr;
  if (napi_create_object(env, &exports) == napi_ok) {
    if (const napi_value replacement = addon.initialise(env, exports)) {
      exports = replacement;
    }
  }
  const JSValue result = env->hasPending() ? JS_Throw(engine.context, env->takePending())
                                           : JS_DupValue(engine.context, valueOf(exports));
  engine.handles.popTo(engine.context, scope);
  return result;
}

void napi_env__::runCallback(const std::function<void()>& work) {
  engine.runInCallbackScope([&] {
    const Entered entered(this);
    work();
    if (hasPending()) {
      engine.reportUncaught(takePending());
    }
  });
}

void napi_env__::setPending(JSValue error) {
  // An interrupt's error need not stay uncatchable once it has unwound the script to native code.
  JS_SetUncatchableError(context, error, false);
  JS_FreeValue(context, std::exchange(pending, error));
}

// As in Node.js, data that is replaced is not finalized.
napi_status napi_set_instance_data(node_api_basic_env env, void* data, napi_finalize finalize,
                                   void* hint) {
  REQUIRE_ENV();
  env->instanceData = {finalize, data, hint};
  return env->ok();
}

napi_status napi_get_instance_data(node_api_basic_env env, void** data) {
  REQUIRE_ENV();
  return env->store(env->instanceData.data, data);
}

napi_status napi_get_uv_event_loop(node_api_basic_env env, uv_loop_t** loop) {
  REQUIRE_ENV();
  return env->store(env->engine.loop, loop);
}

napi_status napi_get_version(node_api_basic_env env, uint32_t* result) {
  REQUIRE_ENV();
  return env->store(NAPI_VERSION, result);
}

// Addons compare the numbers to choose features, so they are those of the oldest Node.js host.
napi_status napi_get_node_version(node_api_basic_env env, const napi_node_version** result) {
  REQUIRE_ENV();
  static constexpr napi_node_version kVersion = {20, 17, 0, "thunderlet"};
  return env->store(&kVersion, result);
}

napi_status napi_adjust_external_memory(node_api_basic_env env, int64_t change, int64_t* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  return env->store(env->finalizers.reportExternalMemory(change), result);
}

napi_status napi_run_script(napi_env env, napi_value script, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_TYPE(script, JS_IsString, napi_string_expected);
  REQUIRE_ARGUMENT(result);
  const Utf8 source(env->context, valueOf(script));
  if (!source) {
    return env->thrown();
  }
  const napi_env__::Entered entered(env);
  const ResourceLimiter::Scope limits(env->engine.limiter, true);
  return env->returnValue(JS_Eval(env->context, source.view().data(), source.view().size(),
                                  "<script>", JS_EVAL_TYPE_GLOBAL),
                          result);
}
