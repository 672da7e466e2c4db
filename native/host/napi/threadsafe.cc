#include <condition_variable>
#include <deque>
#include <mutex>

#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

// Any thread may queue, acquire and release; the rest belongs to the loop's thread.
struct napi_threadsafe_function__ {
  napi_env env;
  JSValue function;
  void* context;
  napi_threadsafe_function_call_js callScript;
  napi_finalize finalize;
  void* finalizeData;
  size_t maxQueueSize;
  std::optional<Handle<uv_async_t>> wake = {};

  std::mutex mutex = {};
  std::condition_variable notFull = {};
  std::deque<void*> queue = {};
  size_t threads = 0;
  bool closing = false;
  bool finalized = false;

  void drain();
  void call(void* data);
  void end();
  static void abortAtExit(void* data);
  napi_status leave(std::unique_lock<std::mutex>& lock, napi_status status);
};

void napi_threadsafe_function__::drain() {
  std::unique_lock lock(mutex);
  // Run only the calls that are queued now, so that a busy thread cannot starve the loop.
  for (size_t count = queue.size(); count > 0 && !closing; --count) {
    void* const data = queue.front();
    queue.pop_front();
    notFull.notify_one();
    lock.unlock();
    env->runCallback([&] { call(data); });
    lock.lock();
  }
  if (closing || (threads == 0 && queue.empty())) {
    closing = true;
    lock.unlock();
    end();
  }
}

void napi_threadsafe_function__::call(void* data) {
  const napi_value callee = JS_IsUndefined(function) ? nullptr : handleOf(&function);
  if (callScript != nullptr) {
    callScript(env, callee, context, data);
    return;
  }
  napi_value undefined;
  napi_get_undefined(env, &undefined);
  napi_call_function(env, undefined, callee, 0, nullptr, nullptr);
}

void napi_threadsafe_function__::abortAtExit(void* data) {
  auto* const self = static_cast<napi_threadsafe_function>(data);
  {
    const std::lock_guard lock(self->mutex);
    self->closing = true;
    self->notFull.notify_all();
  }
  self->end();
}

void napi_threadsafe_function__::end() {
  napi_remove_env_cleanup_hook(env, abortAtExit, this);
  // Pass each undelivered item to the addon with a null environment, so that the addon can free it.
  for (void* data : queue) {
    if (callScript != nullptr) {
      callScript(nullptr, nullptr, context, data);
    }
  }
  if (finalize != nullptr) {
    env->runCallback([this] { finalize(env, finalizeData, context); });
  }
  JS_FreeValue(env->context, function);
  std::unique_lock lock(mutex);
  wake.reset();
  finalized = true;
  ++threads;
  leave(lock, napi_ok);
}

// Releases one thread's use of the function. After an abort, the object is freed only when the last
// thread has released it.
napi_status napi_threadsafe_function__::leave(std::unique_lock<std::mutex>& lock,
                                              napi_status status) {
  --threads;
  if (!finalized) {
    uv_async_send(wake->get());
  } else if (threads == 0) {
    lock.unlock();
    delete this;
  }
  return status;
}

napi_status napi_create_threadsafe_function(napi_env env, napi_value function, napi_value,
                                            napi_value, size_t maxQueueSize, size_t threads,
                                            void* finalizeData, napi_finalize finalize,
                                            void* context,
                                            napi_threadsafe_function_call_js callScript,
                                            napi_threadsafe_function* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  REQUIRE(threads > 0 && (function != nullptr || callScript != nullptr), napi_invalid_arg);
  REQUIRE(function == nullptr || JS_IsFunction(env->context, valueOf(function)), napi_invalid_arg);
  const JSValue held = function ? JS_DupValue(env->context, valueOf(function)) : JS_UNDEFINED;
  auto* const self = new napi_threadsafe_function__{env,      held,         context,     callScript,
                                                    finalize, finalizeData, maxQueueSize};
  self->threads = threads;
  uv_async_init(env->engine.loop, self->wake.emplace(self).get(), [](uv_async_t* handle) {
    static_cast<napi_threadsafe_function>(handle->data)->drain();
  });
  if (env->isThirdParty) {
    napi_add_env_cleanup_hook(env, napi_threadsafe_function__::abortAtExit, self);
  }
  return env->store(self, result);
}

napi_status napi_get_threadsafe_function_context(napi_threadsafe_function self, void** result) {
  *result = self->context;
  return napi_ok;
}

napi_status napi_call_threadsafe_function(napi_threadsafe_function self, void* data,
                                          napi_threadsafe_function_call_mode mode) {
  std::unique_lock lock(self->mutex);
  while (!self->closing && self->maxQueueSize > 0 && self->queue.size() >= self->maxQueueSize) {
    if (mode == napi_tsfn_nonblocking) {
      return napi_queue_full;
    }
    self->notFull.wait(lock);
  }
  if (self->closing) {
    return self->threads == 0 ? napi_invalid_arg : self->leave(lock, napi_closing);
  }
  self->queue.push_back(data);
  uv_async_send(self->wake->get());
  return napi_ok;
}

napi_status napi_acquire_threadsafe_function(napi_threadsafe_function self) {
  const std::lock_guard lock(self->mutex);
  if (self->closing) {
    return napi_closing;
  }
  ++self->threads;
  return napi_ok;
}

napi_status napi_release_threadsafe_function(napi_threadsafe_function self,
                                             napi_threadsafe_function_release_mode mode) {
  std::unique_lock lock(self->mutex);
  if (self->threads == 0) {
    return napi_invalid_arg;
  }
  if (mode == napi_tsfn_abort) {
    self->closing = true;
    self->notFull.notify_all();
  }
  return self->leave(lock, napi_ok);
}

napi_status napi_ref_threadsafe_function(node_api_basic_env env, napi_threadsafe_function self) {
  REQUIRE_ENV();
  uv_ref(self->wake->base());
  return env->ok();
}

napi_status napi_unref_threadsafe_function(node_api_basic_env env, napi_threadsafe_function self) {
  REQUIRE_ENV();
  uv_unref(self->wake->base());
  return env->ok();
}
