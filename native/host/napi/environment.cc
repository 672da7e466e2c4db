#include <algorithm>
#include <utility>
#include <vector>

#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

std::vector<std::pair<napi_cleanup_hook, void*>> cleanupHooks;

}  // namespace

JSValue napi::initialiseAddon(Engine& engine, napi_addon_register_func initialise) {
  // The environments are never freed. They stay reachable so that leak checkers do not report them.
  static std::vector<std::unique_ptr<napi_env__>>& environments =
      *new std::vector<std::unique_ptr<napi_env__>>();
  const napi_env env = environments.emplace_back(std::make_unique<napi_env__>(engine)).get();
  const ResourceLimiter::Scope limits(engine.limiter, false);
  const size_t scope = engine.handles.size();
  napi_value exports = nullptr;
  if (napi_create_object(env, &exports) == napi_ok) {
    if (const napi_value replacement = initialise(env, exports)) {
      exports = replacement;
    }
  }
  const JSValue result = engine.hasPending() ? JS_Throw(engine.context, engine.takePending())
                                             : JS_DupValue(engine.context, valueOf(exports));
  engine.handles.popTo(engine.context, scope);
  return result;
}

void napi::runCleanupHooks() {
  while (!cleanupHooks.empty()) {
    const auto [hook, argument] = cleanupHooks.back();
    cleanupHooks.pop_back();
    hook(argument);
  }
}

napi_status napi_add_env_cleanup_hook(node_api_basic_env env, napi_cleanup_hook hook, void* data) {
  REQUIRE_ARGUMENT(hook);
  cleanupHooks.emplace_back(hook, data);
  return env->ok();
}

napi_status napi_remove_env_cleanup_hook(node_api_basic_env env, napi_cleanup_hook hook,
                                         void* data) {
  cleanupHooks.erase(std::remove(cleanupHooks.begin(), cleanupHooks.end(), std::pair(hook, data)),
                     cleanupHooks.end());
  return env->ok();
}

// The finalizer never runs: an environment ends only with the process.
napi_status napi_set_instance_data(node_api_basic_env env, void* data, napi_finalize, void*) {
  env->instanceData = data;
  return env->ok();
}

napi_status napi_get_instance_data(node_api_basic_env env, void** data) {
  return env->store(env->instanceData, data);
}

napi_status napi_get_uv_event_loop(node_api_basic_env env, uv_loop_t** loop) {
  return env->store(env->engine.loop, loop);
}

napi_status napi_get_version(node_api_basic_env env, uint32_t* result) {
  return env->store(NAPI_VERSION, result);
}

napi_status napi_adjust_external_memory(node_api_basic_env env, int64_t change, int64_t* result) {
  static int64_t total = 0;
  return env->store(total += change, result);
}

napi_status napi_run_script(napi_env env, napi_value script, napi_value* result) {
  REQUIRE_NO_EXCEPTION();
  REQUIRE_TYPE(script, JS_IsString, napi_string_expected);
  const Utf8 source(env->context, valueOf(script));
  if (!source) {
    return env->thrown();
  }
  const ResourceLimiter::Scope limits(env->engine.limiter, true);
  return env->returnValue(JS_Eval(env->context, source.view().data(), source.view().size(),
                                  "<script>", JS_EVAL_TYPE_GLOBAL),
                          result);
}
