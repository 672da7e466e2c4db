#pragma once

#include <node_api.h>

#include <cstdint>
#include <list>
#include <memory>

namespace thunderlet::napi {

struct Finalizer {
  napi_finalize callback;
  void* data;
  void* hint;
  // The size of the external buffer that the callback frees, if there is one.
  size_t bytes = 0;
  // Shared with the napi_ref whose deletion cancels the callback, if the addon asked for one.
  // Either of the two may be destroyed first.
  std::shared_ptr<const bool> cancelled = nullptr;
};

// The finalizers of one addon, and the memory outside the heap that they free.
//
// A finalizer may call Node-API, so it cannot run while QuickJS frees its object. It runs from the
// loop instead, as in Node.js. If many are waiting or external memory has grown, they also run
// before the next call into the addon, so that a long script does not pile them up.
class Finalizers {
 public:
  using Id = std::list<Finalizer>::iterator;

  explicit Finalizers(napi_env env) : env_(env) {}

  // Each id must be passed once to either cancel() or schedule().
  Id add(const Finalizer& finalizer);
  void cancel(Id id);
  // This is safe to call during garbage collection.
  void schedule(Id id);

  // Returns the total that the addon has reported.
  int64_t reportExternalMemory(int64_t change);

  bool urgent() const { return urgent_; }
  // Runs the scheduled finalizers, and collects garbage if external memory is still high. The
  // addon's own code must not be on the stack.
  void runScheduled();
  // For the end of the process: also runs the finalizers of objects that are still alive.
  void runAll();

 private:
  void countExternal(int64_t change);
  void runSoon();
  void drain();
  void run(Finalizer finalizer);
  bool needsCollection() const;

  const napi_env env_;
  std::list<Finalizer> living_;
  std::list<Finalizer> scheduled_;
  // What the addon has reported, plus its external buffers.
  int64_t externalBytes_ = 0;
  int64_t reportedBytes_ = 0;
  // The least that externalBytes_ has been since the last collection.
  int64_t lowestBytes_ = 0;
  bool urgent_ = false;
  bool deferred_ = false;
};

}  // namespace thunderlet::napi
