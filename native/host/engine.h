#pragma once

#include <uv.h>

#include <functional>
#include <memory>
#include <vector>

#include "native/base/handle.h"
#include "native/host/resource-limiter.h"
#include "native/host/values.h"

namespace thunderlet {

// The values that native code holds through Node-API. A handle is the address of a slot.
class HandleStack {
 public:
  size_t size() const { return size_; }

  // Takes ownership of the reference.
  JSValue* push(JSValue value) {
    if (size_ == blocks_.size() * kBlockSlots) {
      blocks_.emplace_back(new JSValue[kBlockSlots]);
    }
    JSValue* const slot = at(size_++);
    *slot = value;
    return slot;
  }

  JSValue* at(size_t index) { return &blocks_[index / kBlockSlots][index % kBlockSlots]; }

  void popTo(JSContext* context, size_t size) {
    while (size_ > size) {
      JS_FreeValue(context, *at(--size_));
    }
  }

 private:
  static constexpr size_t kBlockSlots = 128;

  std::vector<std::unique_ptr<JSValue[]>> blocks_;
  size_t size_ = 0;
};

// QuickJS on a libuv loop. A process has one engine, which belongs to the main thread. The engine
// is never destroyed: the process exits instead.
class Engine {
 public:
  // Throws if QuickJS cannot start.
  explicit Engine(uv_loop_t* loop);

  // Every call from the loop into JavaScript runs inside a callback scope, as in Node.js. Promise
  // jobs run when the outermost scope closes.
  void openCallbackScope();
  void closeCallbackScope();

  // Runs `work` in its own callback scope and handle scope.
  void runInCallbackScope(const std::function<void()>& work);

  // Runs `work` soon, from the loop. This is safe to call during garbage collection, when no script
  // may run.
  void defer(std::function<void()> work);

  // Takes ownership of `error`, and passes it to the script's handler. If there is no handler, the
  // process exits.
  void reportUncaught(JSValue error);
  void setUncaughtHandler(JSValueConst handler);

  // `handler` is called if a script has breached a resource limit, and nothing has called
  // takeBreach() by the time the outermost callback scope closes.
  void setBreachHandler(JSValueConst handler);

  // For a process that is about to exit: from now on no promise job runs, and uncaught exceptions
  // are dropped.
  void stop() { stopped_ = true; }
  bool stopped() const { return stopped_; }

  JSValue global(const char* name) const;

  uv_loop_t* const loop;
  ResourceLimiter limiter;
  JSRuntime* const runtime;
  JSContext* const context;
  HandleStack handles;

 private:
  struct Rejection {
    JSValue promise;
    JSValue reason;
  };

  void trackRejection(JSValueConst promise, JSValueConst reason, bool handled);
  void runJobs();
  void reportBreach();
  void runDeferred();

  JSValue uncaughtHandler_ = JS_UNDEFINED;
  JSValue breachHandler_ = JS_UNDEFINED;
  std::vector<Rejection> unhandled_;
  std::vector<std::function<void()>> deferred_;
  Timer deferredTimer_;
  int callbackDepth_ = 0;
  bool stopped_ = false;
  // For tests: collecting garbage before every callback exposes values that native code uses
  // without holding a reference.
  const bool forcesGc_;
};

}  // namespace thunderlet
