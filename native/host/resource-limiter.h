#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "native/host/values.h"

namespace thunderlet {

class SlabAllocator;

// Stops scripts that use too much heap or CPU time, by supplying the runtime's allocator and
// interrupt handler. The time limit applies to each run: one call from the loop into a script, or
// one round of promise jobs.
class ResourceLimiter {
 public:
  // The limiter must outlive the runtime.
  JSRuntime* createRuntime();

  // A limit of 0 means no limit.
  void setLimits(JSContext* context, size_t heapBytes, uint32_t runMs);

  // The process has a single slab allocator.
  static SlabAllocator& slabAllocator();

  // Hands free pages back to the system.
  static void trim();

  // Whether a script has breached a limit that takeBreach() has not yet reported.
  bool breached() const { return breach_ != nullptr; }
  // What bindings/host.ts calls a Breach, or undefined.
  JSValue takeBreach();

  void beginCallback() {
    if (used_ < collectAt_) {
      exhausted_ = false;
      collectRequested_ = false;
    }
  }

  // Marks whether a script or native code is running. Only scripts are refused memory, because
  // node-addon-api aborts if it cannot allocate an error.
  class Scope {
   public:
    Scope(ResourceLimiter& limiter, bool inScript)
        : limiter_(limiter), before_(std::exchange(limiter.inScript_, inScript)) {
      if (limiter.depth_++ == 0) {
        limiter.runBegan_.reset();
      }
    }
    ~Scope() {
      limiter_.inScript_ = before_;
      --limiter_.depth_;
    }

   private:
    ResourceLimiter& limiter_;
    bool before_;
  };

 private:
  static void* allocate(JSMallocState* state, size_t size);
  static void* reallocate(JSMallocState* state, void* block, size_t size);
  static void release(JSMallocState* state, void* block);
  static void releaseLarge(JSMallocState* state, void* block);
  void* allocateSlowly(JSMallocState* state, size_t size);
  void* counted(JSMallocState* state, void* block, size_t sizeBefore);
  bool allows(size_t growth) { return used_ + growth <= collectAt_ || allowsNearCap(growth); }
  bool allowsNearCap(size_t growth);
  bool shouldInterrupt();
  void noteBreach(const char* limit);

  JSRuntime* runtime_ = nullptr;
  size_t used_ = 0;
  size_t cap_ = SIZE_MAX;
  size_t collectAt_ = SIZE_MAX;
  uint32_t runMs_ = 0;
  std::optional<uint64_t> runBegan_;
  const char* breach_ = nullptr;
  JSContext* context_ = nullptr;
  // The files on the stack at the breach, innermost first.
  std::vector<JSAtom> files_;
  int depth_ = 0;
  bool inScript_ = false;
  bool exhausted_ = false;
  bool collectRequested_ = false;
};

}  // namespace thunderlet
