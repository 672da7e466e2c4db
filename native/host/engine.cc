#include "native/host/engine.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>

namespace thunderlet {
namespace {

template <typename Pointer>
Pointer started(Pointer pointer) {
  if (pointer == nullptr) {
    throw std::runtime_error("QuickJS could not start: out of memory");
  }
  return pointer;
}

void print(JSContext* context, JSValueConst value) {
  if (const Utf8 text(context, value); text) {
    std::fprintf(stderr, "%.*s\n", static_cast<int>(text.view().size()), text.view().data());
  }
}

}  // namespace

Engine::Engine(uv_loop_t* eventLoop)
    : loop(eventLoop),
      runtime(started(limiter.createRuntime())),
      context(started(JS_NewContext(runtime))),
      deferredTimer_(loop, [this] { runDeferred(); }),
      forcesGc_(std::getenv("THUNDERLET_FORCE_GC") != nullptr) {
  // Start-up creates few reference cycles, so delay the first collection. By default QuickJS would
  // collect several times before the server is ready.
  constexpr size_t kFirstCollectionBytes = 3 * 1024 * 1024;
  JS_SetGCThreshold(runtime, kFirstCollectionBytes);
#ifdef THUNDERLET_SANITIZE
  // The instrumented interpreter's frames are many times the usual size.
  JS_SetMaxStackSize(runtime, 7 * 1024 * 1024);
#endif
  JS_SetRuntimeOpaque(runtime, this);
  JS_SetHostPromiseRejectionTracker(
      runtime,
      [](JSContext*, JSValueConst promise, JSValueConst reason, JS_BOOL handled, void* self) {
        static_cast<Engine*>(self)->trackRejection(promise, reason, handled != 0);
      },
      this);
}

void Engine::openCallbackScope() {
  if (callbackDepth_++ == 0) {
    limiter.beginCallback();
    if (forcesGc_) {
      JS_RunGC(runtime);
    }
  }
}

void Engine::closeCallbackScope() {
  if (callbackDepth_ == 1 && !stopped_) {
    runJobs();
    if (limiter.breached()) {
      reportBreach();
      runJobs();
    }
  }
  --callbackDepth_;
}

void Engine::reportBreach() {
  const ResourceLimiter::Scope limits(limiter, false);
  if (Owned(context, JS_Call(context, breachHandler_, JS_UNDEFINED, 0, nullptr)).failed()) {
    reportUncaught(JS_GetException(context));
  }
}

void Engine::setBreachHandler(JSValueConst handler) {
  JS_FreeValue(context, std::exchange(breachHandler_, JS_DupValue(context, handler)));
}

void Engine::runInCallbackScope(const std::function<void()>& work) {
  const size_t scope = handles.size();
  openCallbackScope();
  work();
  handles.popTo(context, scope);
  closeCallbackScope();
}

void Engine::runJobs() {
  const ResourceLimiter::Scope limits(limiter, true);
  for (;;) {
    JSContext* jobContext;
    while (const int status = JS_ExecutePendingJob(runtime, &jobContext)) {
      if (stopped_) {
        return;
      }
      if (status < 0) {
        reportUncaught(JS_GetException(jobContext));
      }
    }
    if (unhandled_.empty()) {
      return;
    }
    for (const Rejection& rejection : std::exchange(unhandled_, {})) {
      JS_FreeValue(context, rejection.promise);
      reportUncaught(rejection.reason);
    }
  }
}

void Engine::trackRejection(JSValueConst promise, JSValueConst reason, bool handled) {
  if (!handled) {
    unhandled_.push_back({JS_DupValue(context, promise), JS_DupValue(context, reason)});
    return;
  }
  const auto found = std::find_if(unhandled_.rbegin(), unhandled_.rend(), [&](const auto& entry) {
    return JS_VALUE_GET_PTR(entry.promise) == JS_VALUE_GET_PTR(promise);
  });
  if (found != unhandled_.rend()) {
    const Rejection rejection = *found;
    unhandled_.erase(std::next(found).base());
    JS_FreeValue(context, rejection.promise);
    JS_FreeValue(context, rejection.reason);
  }
}

void Engine::defer(std::function<void()> work) {
  deferred_.push_back(std::move(work));
  deferredTimer_.start(0);
}

void Engine::runDeferred() {
  for (const auto& work : std::exchange(deferred_, {})) {
    runInCallbackScope(work);
  }
}

void Engine::reportUncaught(JSValue thrown) {
  Owned error(context, thrown);
  if (stopped_) {
    return;
  }
  const ResourceLimiter::Scope limits(limiter, false);
  JS_SetUncatchableError(context, error, false);
  if (JS_IsFunction(context, uncaughtHandler_) &&
      !Owned(context, JS_Call(context, uncaughtHandler_, JS_UNDEFINED, 1, error.address()))
           .failed()) {
    return;
  }
  print(context, error);
  if (JS_IsError(context, error)) {
    print(context, Owned(context, JS_GetPropertyStr(context, error, "stack")));
  }
  std::_Exit(EXIT_FAILURE);
}

void Engine::setUncaughtHandler(JSValueConst handler) {
  JS_FreeValue(context, std::exchange(uncaughtHandler_, JS_DupValue(context, handler)));
}

JSValue Engine::global(const char* name) const {
  return JS_GetPropertyStr(context, Owned(context, JS_GetGlobalObject(context)), name);
}

}  // namespace thunderlet
