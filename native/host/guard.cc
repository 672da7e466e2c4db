#include "native/host/guard.h"

#include <malloc.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <ctime>

#include "native/host/small-blocks.h"

namespace thunderlet {
namespace {

// Opened after the first refusal, so that the runtime can report it and drop the plugin.
constexpr size_t kReserveBytes = 2 * 1024 * 1024;

// Not a member: QuickJS asks for a block's size without saying whose it is.
SmallBlocks small;

inline size_t blockSize(const void* block) {
  return small.owns(block) ? small.sizeOf(block) : malloc_usable_size(const_cast<void*>(block));
}

inline void* newBlock(size_t size) {
#ifdef THUNDERLET_SANITIZE
  // ASan sees only what malloc gives.
  return malloc(size);
#else
  void* const block = small.allocate(size);
  return block != nullptr ? block : malloc(size);
#endif
}

void* resizeBlock(void* block, size_t size) {
  if (!small.owns(block)) {
    return realloc(block, size);
  }
  const size_t before = small.sizeOf(block);
  if (size <= before && size > before / 2) {
    return block;
  }
  void* const moved = newBlock(size);
  if (moved != nullptr) {
    std::memcpy(moved, block, std::min(size, before));
    small.release(block);
  }
  return moved;
}

// Processor time, so that a stopped or starved process is not taken for a looping one.
uint64_t busyMilliseconds() {
  timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<uint64_t>(now.tv_sec) * 1000 + now.tv_nsec / 1000000;
}

}  // namespace

JSRuntime* Guard::createRuntime() {
  static constexpr JSMallocFunctions kAllocator = {allocate, release, reallocate, blockSize};
  runtime_ = JS_NewRuntime2(&kAllocator, this);
  if (runtime_ != nullptr) {
    JS_SetInterruptHandler(
        runtime_,
        [](JSRuntime*, void* self) -> int { return static_cast<Guard*>(self)->interrupts(); },
        this);
  }
  return runtime_;
}

void Guard::setLimits(JSContext* context, size_t heapBytes, uint32_t runMs) {
  context_ = context;
  cap_ = heapBytes == 0 ? SIZE_MAX - kReserveBytes : heapBytes;
  collectAt_ = cap_ - cap_ / 8;
  runMs_ = runMs;
}

void* Guard::allocate(JSMallocState* state, size_t size) {
  Guard& self = *static_cast<Guard*>(state->opaque);
#ifndef THUNDERLET_SANITIZE
  // Nearly every block goes this way, which calls nothing.
  if (self.used_ + size <= self.collectAt_) {
    if (void* const block = small.takeOpen(size)) {
      self.used_ = state->malloc_size += SmallBlocks::rounded(size);
      return block;
    }
  }
#endif
  return self.allocateSlowly(state, size);
}

[[gnu::noinline]] void* Guard::allocateSlowly(JSMallocState* state, size_t size) {
  return size > 0 && allows(size) ? counted(state, newBlock(size), 0) : nullptr;
}

void* Guard::reallocate(JSMallocState* state, void* block, size_t size) {
  Guard& self = *static_cast<Guard*>(state->opaque);
  if (block == nullptr) {
    return allocate(state, size);
  }
  if (size == 0) {
    release(state, block);
    return nullptr;
  }
  const size_t before = blockSize(block);
  if (size > before && !self.allows(size - before)) {
    return nullptr;
  }
  return self.counted(state, resizeBlock(block, size), before);
}

void* Guard::counted(JSMallocState* state, void* block, size_t sizeBefore) {
  if (block != nullptr) {
    used_ = state->malloc_size += blockSize(block) - sizeBefore;
  }
  return block;
}

void Guard::release(JSMallocState* state, void* block) {
  if (!small.owns(block)) {
    return releaseLarge(state, block);
  }
  static_cast<Guard*>(state->opaque)->used_ = state->malloc_size -= small.sizeOf(block);
  small.release(block);
}

[[gnu::noinline]] void Guard::releaseLarge(JSMallocState* state, void* block) {
  if (block != nullptr) {
    static_cast<Guard*>(state->opaque)->used_ = state->malloc_size -= malloc_usable_size(block);
    free(block);
  }
}

SmallBlocks& Guard::smallBlocks() {
  return small;
}

void Guard::trim() {
  small.trim();
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

bool Guard::grants(size_t growth) {
  // QuickJS may have planned its next collection of cycles for beyond the cap.
  if (!std::exchange(collectRequested_, true)) {
    JS_SetGCThreshold(runtime_, 0);
  }
  if (!inScript_ || used_ + growth <= cap_ + (exhausted_ ? kReserveBytes : 0)) {
    return true;
  }
  exhausted_ = true;
  noteBreach("heap");
  return false;
}

// This may run inside the allocator, so it asks QuickJS for nothing that allocates.
void Guard::noteBreach(const char* limit) {
  constexpr int kLevels = 16;
  if (std::exchange(breach_, limit) == nullptr) {
    for (int level = 0; level < kLevels; ++level) {
      files_.push_back(JS_GetScriptOrModuleName(context_, level));
    }
  }
}

JSValue Guard::takeBreach() {
  if (breach_ == nullptr) {
    return JS_UNDEFINED;
  }
  const Mode mode(*this, false);
  const JSValue breach = JS_NewObject(context_);
  JS_SetPropertyStr(context_, breach, "limit",
                    JS_NewString(context_, std::exchange(breach_, nullptr)));
  for (; !files_.empty(); files_.pop_back()) {
    if (files_.back() != JS_ATOM_NULL) {
      Owned name(context_, JS_AtomToString(context_, files_.back()));
      if (Utf8(context_, name).view().substr(0, 1) == "/") {
        JS_SetPropertyStr(context_, breach, "script", name.release());
      }
      JS_FreeAtom(context_, files_.back());
    }
  }
  return breach;
}

// QuickJS asks every ten thousand steps, so a short run never reads the clock.
bool Guard::interrupts() {
  if (runMs_ == 0) {
    return false;
  }
  const uint64_t now = busyMilliseconds();
  if (!runBegan_) {
    runBegan_ = now;
  }
  if (now - *runBegan_ < runMs_) {
    return false;
  }
  runBegan_.reset();
  noteBreach("time");
  return true;
}

}  // namespace thunderlet
