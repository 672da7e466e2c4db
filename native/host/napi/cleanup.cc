// Clean-up hooks, and the end of the process.

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "native/host/napi/env.h"
#include "native/host/napi/environment.h"

using namespace thunderlet;
using namespace thunderlet::napi;

struct napi_async_cleanup_hook_handle__ {
  napi_env env;
  napi_async_cleanup_hook hook;
  void* data;
  bool started = false;
};

namespace {

constexpr unsigned kCleanupTimeoutMs = 3000;

struct CleanupHook {
  napi_cleanup_hook call;
  void* data;
  napi_env env;
};

std::vector<CleanupHook> cleanupHooks;
int unfinishedHooks = 0;
int exitStatus = 0;

// Not exit(): it would wait for the thread pool, which a dead disk can hold for ever.
[[noreturn]] void exitNow() {
  std::_Exit(exitStatus);
}

void removeHook(napi_cleanup_hook call, void* data) {
  const auto found = std::find_if(cleanupHooks.begin(), cleanupHooks.end(), [&](const auto& hook) {
    return hook.call == call && hook.data == data;
  });
  if (found != cleanupHooks.end()) {
    cleanupHooks.erase(found);
  }
}

void startAsyncHook(void* data) {
  const auto handle = static_cast<napi_async_cleanup_hook_handle>(data);
  handle->started = true;
  ++unfinishedHooks;
  handle->hook(handle, handle->data);
}

void runHooks() {
  while (!cleanupHooks.empty()) {
    const CleanupHook hook = cleanupHooks.back();
    cleanupHooks.pop_back();
    hook.env->runCallback([&] { hook.call(hook.data); });
  }
}

// Runs again each time that an asynchronous hook finishes.
void continueCleanup() {
  runHooks();
  if (unfinishedHooks > 0) {
    return;
  }
  for (size_t index = environments().size(); index-- > 0;) {
    const napi_env env = environments()[index].get();
    // Work on the thread pool may still be using what the finalizers would free.
    if (env->isThirdParty && env->activeWork == 0) {
      env->finalizers.runAll();
    }
  }
  // An addon may have printed with stdio, whose buffers _Exit() would drop.
  std::fflush(nullptr);
  exitNow();
}

// A thread keeps the time, because a hook may block the loop.
bool exitAfterTimeout() {
  uv_thread_t thread;
  const auto wait = [](void*) {
    uv_sleep(kCleanupTimeoutMs);
    exitNow();
  };
  return uv_thread_create(&thread, wait, nullptr) == 0;
}

}  // namespace

JSValue napi::cleanUpAndExit(Engine& engine, int status) {
  if (!engine.stopped()) {
    exitStatus = status;
    const bool hasThirdParty = std::any_of(environments().begin(), environments().end(),
                                           [](const auto& env) { return env->isThirdParty; });
    if (!hasThirdParty || !exitAfterTimeout()) {
      exitNow();
    }
    engine.stop();
    engine.defer(continueCleanup);
    // A hook may be waiting for a thread, and an empty loop would return from main() meanwhile.
    static Timer keepAlive(engine.loop, exitNow);
    keepAlive.start(kCleanupTimeoutMs);
  }
  const JSValue error = JS_NewError(engine.context);
  JS_SetUncatchableError(engine.context, error, true);
  return JS_Throw(engine.context, error);
}

napi_status napi_add_env_cleanup_hook(node_api_basic_env env, napi_cleanup_hook hook, void* data) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(hook);
  cleanupHooks.push_back({hook, data, env});
  return env->ok();
}

napi_status napi_remove_env_cleanup_hook(node_api_basic_env env, napi_cleanup_hook hook,
                                         void* data) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(hook);
  removeHook(hook, data);
  return env->ok();
}

napi_status napi_add_async_cleanup_hook(node_api_basic_env env, napi_async_cleanup_hook hook,
                                        void* data, napi_async_cleanup_hook_handle* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(hook);
  auto* const handle = new napi_async_cleanup_hook_handle__{env, hook, data};
  storeIfWanted(handle, result);
  return napi_add_env_cleanup_hook(env, startAsyncHook, handle);
}

napi_status napi_remove_async_cleanup_hook(napi_async_cleanup_hook_handle handle) {
  if (handle == nullptr) {
    return napi_invalid_arg;
  }
  const std::unique_ptr<napi_async_cleanup_hook_handle__> owned(handle);
  if (handle->started) {
    --unfinishedHooks;
    handle->env->engine.defer(continueCleanup);
  } else {
    removeHook(startAsyncHook, handle);
  }
  return napi_ok;
}
