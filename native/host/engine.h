#pragma once

#include <uv.h>

#include <functional>
#include <memory>
#include <vector>

#include "native/base/handle.h"
#include "native/host/guard.h"
#include "native/host/values.h"

namespace thunderlet {

// The values that native code holds through Node-API. A handle is the address of a slot.
class HandleStack {
 public:
  size_t size() const { return size_; }

  // Takes the reference.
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

// QuickJS on a libuv loop. There is one in a process, it belongs to the main thread, and it is
// never taken down: the process ends instead.
class Engine {
 public:
  // Throws if QuickJS cannot start.
  explicit Engine(uv_loop_t* loop);

  // Every entry from the loop lies in a turn. When the outermost ends, promise jobs run.
  void beginTurn();
  void endTurn();

  // Runs `work` in a turn and a handle scope of its own, and reports what it leaves thrown.
  void runTurn(const std::function<void()>& work);

  // Runs `work` soon. It may be asked for during a collection, when no script may run.
  void defer(std::function<void()> work);

  // Takes the reference, and hands it to the script's handler. Without one the process ends.
  void reportUncaught(JSValue error);
  void setUncaughtHandler(JSValueConst handler);

  // It is called for a breach of the guard's limits that no script has taken by the end of the
  // turn.
  void setBreachHandler(JSValueConst handler);

  // The exception that Node-API holds for native code.
  bool hasPending() const { return !JS_IsUninitialized(pending_); }
  void setPending(JSValue error);
  JSValue takePending() { return std::exchange(pending_, JS_UNINITIALIZED); }

  JSValue global(const char* name) const;

  uv_loop_t* const loop;
  Guard guard;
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

  JSValue pending_ = JS_UNINITIALIZED;
  JSValue uncaughtHandler_ = JS_UNDEFINED;
  JSValue breachHandler_ = JS_UNDEFINED;
  std::vector<Rejection> unhandled_;
  std::vector<std::function<void()>> deferred_;
  Timer deferredTimer_;
  int turnDepth_ = 0;
  // For tests: a collection at every turn finds values that native code fails to hold.
  const bool collectsEveryTurn_;
};

}  // namespace thunderlet
