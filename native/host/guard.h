#pragma once

#include <cstdint>
#include <optional>

#include "native/host/values.h"

namespace thunderlet {

// Stops scripts that take too much of the heap or of the processor. It supplies the runtime's
// allocator and interrupt handler. A turn is all the JavaScript that one event of the loop runs.
class Guard {
 public:
  // The guard must outlive the runtime.
  JSRuntime* createRuntime();

  // 0 lifts a limit.
  void setLimits(size_t heapBytes, uint32_t turnMs);
  size_t heapBytes() const { return used_; }

  void beginTurn() {
    turnBegan_.reset();
    if (used_ < collectAt_) {
      exhausted_ = false;
      collectRequested_ = false;
    }
  }

  // Native code is never refused memory: node-addon-api aborts if it cannot build an error.
  class Mode {
   public:
    Mode(Guard& guard, bool inScript)
        : guard_(guard), before_(std::exchange(guard.inScript_, inScript)) {}
    ~Mode() { guard_.inScript_ = before_; }

   private:
    Guard& guard_;
    bool before_;
  };

 private:
  static void* reallocate(JSMallocState* state, void* block, size_t size);
  static void release(JSMallocState* state, void* block);
  bool grants(size_t growth);
  bool interrupts();

  JSRuntime* runtime_ = nullptr;
  size_t used_ = 0;
  size_t cap_ = SIZE_MAX;
  size_t collectAt_ = SIZE_MAX;
  uint32_t turnMs_ = 0;
  std::optional<uint64_t> turnBegan_;
  bool inScript_ = false;
  bool exhausted_ = false;
  bool collectRequested_ = false;
};

}  // namespace thunderlet
