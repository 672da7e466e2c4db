#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "native/host/values.h"

namespace thunderlet {

class SmallBlocks;

// Stops scripts that take too much of the heap or of the processor. It supplies the runtime's
// allocator and interrupt handler. A run is one call from the loop into a script, or one round of
// promise jobs.
class Guard {
 public:
  // The guard must outlive the runtime.
  JSRuntime* createRuntime();

  // 0 lifts a limit.
  void setLimits(JSContext* context, size_t heapBytes, uint32_t runMs);

  // The process has one.
  static SmallBlocks& smallBlocks();

  // Hands free pages back to the system.
  static void trim();

  // Whether a script has run into a limit, and takeBreach() has not yet said so.
  bool breached() const { return breach_ != nullptr; }
  // What bindings/host.ts calls a Breach, or undefined.
  JSValue takeBreach();

  void beginTurn() {
    if (used_ < collectAt_) {
      exhausted_ = false;
      collectRequested_ = false;
    }
  }

  // Native code is never refused memory: node-addon-api aborts if it cannot build an error.
  class Mode {
   public:
    Mode(Guard& guard, bool inScript)
        : guard_(guard), before_(std::exchange(guard.inScript_, inScript)) {
      if (guard.depth_++ == 0) {
        guard.runBegan_.reset();
      }
    }
    ~Mode() {
      guard_.inScript_ = before_;
      --guard_.depth_;
    }

   private:
    Guard& guard_;
    bool before_;
  };

 private:
  static void* allocate(JSMallocState* state, size_t size);
  static void* reallocate(JSMallocState* state, void* block, size_t size);
  static void release(JSMallocState* state, void* block);
  static void releaseLarge(JSMallocState* state, void* block);
  void* allocateSlowly(JSMallocState* state, size_t size);
  void* counted(JSMallocState* state, void* block, size_t sizeBefore);
  bool allows(size_t growth) { return used_ + growth <= collectAt_ || grants(growth); }
  bool grants(size_t growth);
  bool interrupts();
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
