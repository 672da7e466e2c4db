#include "native/host/resource-limiter.h"

#include <malloc.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <ctime>

#include "native/host/slab-allocator.h"

namespace thunderlet {
namespace {

// Extra heap that is allowed after the first refused allocation, so that the runtime can report the
// breach and deactivate the plugin.
constexpr size_t kReserveBytes = 2 * 1024 * 1024;

// This is a global because QuickJS's callback for a block's size has no user-data argument.
SlabAllocator slabs;

inline size_t blockSize(const void* block) {
  return slabs.owns(block) ? slabs.sizeOf(block) : malloc_usable_size(const_cast<void*>(block));
}

inline void* newBlock(size_t size) {
#ifdef THUNDERLET_SANITIZE
  // ASan can check only memory that comes from malloc.
  return malloc(size);
#else
  void* const block = slabs.allocate(size);
  return block != nullptr ? block : malloc(size);
#endif
}

void* resizeBlock(void* block, size_t size) {
  if (!slabs.owns(block)) {
    return realloc(block, size);
  }
  const size_t before = slabs.sizeOf(block);
  if (size <= before && size > before / 2) {
    return block;
  }
  void* const moved = newBlock(size);
  if (moved != nullptr) {
    std::memcpy(moved, block, std::min(size, before));
    slabs.release(block);
  }
  return moved;
}

// Uses CPU time, so that a stopped or starved process is not mistaken for an endless loop.
uint64_t cpuTimeMs() {
  timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<uint64_t>(now.tv_sec) * 1000 + now.tv_nsec / 1000000;
}

}  // namespace

JSRuntime* ResourceLimiter::createRuntime() {
  static constexpr JSMallocFunctions kAllocator = {allocate, release, reallocate, blockSize};
  runtime_ = JS_NewRuntime2(&kAllocator, this);
  if (runtime_ != nullptr) {
    JS_SetInterruptHandler(
        runtime_,
        [](JSRuntime*, void* self) -> int {
          return static_cast<ResourceLimiter*>(self)->shouldInterrupt();
        },
        this);
  }
  return runtime_;
}

void ResourceLimiter::setLimits(JSContext* context, size_t heapBytes, uint32_t runMs) {
  context_ = context;
  cap_ = heapBytes == 0 ? SIZE_MAX - kReserveBytes : heapBytes;
  collectAt_ = cap_ - cap_ / 8;
  runMs_ = runMs;
}

void* ResourceLimiter::allocate(JSMallocState* state, size_t size) {
  ResourceLimiter& self = *static_cast<ResourceLimiter*>(state->opaque);
#ifndef THUNDERLET_SANITIZE
  // The fast path, which nearly every allocation takes. It makes no function call.
  if (self.used_ + size <= self.collectAt_) {
    if (void* const block = slabs.allocateFromPartial(size)) {
      self.used_ = state->malloc_size += SlabAllocator::rounded(size);
      return block;
    }
  }
#endif
  return self.allocateSlowly(state, size);
}

[[gnu::noinline]] void* ResourceLimiter::allocateSlowly(JSMallocState* state, size_t size) {
  return size > 0 && allows(size) ? counted(state, newBlock(size), 0) : nullptr;
}

void* ResourceLimiter::reallocate(JSMallocState* state, void* block, size_t size) {
  ResourceLimiter& self = *static_cast<ResourceLimiter*>(state->opaque);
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

void* ResourceLimiter::counted(JSMallocState* state, void* block, size_t sizeBefore) {
  if (block != nullptr) {
    used_ = state->malloc_size += blockSize(block) - sizeBefore;
  }
  return block;
}

void ResourceLimiter::release(JSMallocState* state, void* block) {
  if (!slabs.owns(block)) {
    return releaseLarge(state, block);
  }
  static_cast<ResourceLimiter*>(state->opaque)->used_ = state->malloc_size -= slabs.sizeOf(block);
  slabs.release(block);
}

[[gnu::noinline]] void ResourceLimiter::releaseLarge(JSMallocState* state, void* block) {
  if (block != nullptr) {
    static_cast<ResourceLimiter*>(state->opaque)->used_ = state->malloc_size -=
        malloc_usable_size(block);
    free(block);
  }
}

SlabAllocator& ResourceLimiter::slabAllocator() {
  return slabs;
}

void ResourceLimiter::trim() {
  slabs.trim();
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

bool ResourceLimiter::allowsNearCap(size_t growth) {
  // Request a garbage collection now: QuickJS's own threshold for the next one may lie above the
  // cap.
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

// This may run inside the allocator, so it must call no QuickJS function that allocates.
void ResourceLimiter::noteBreach(const char* limit) {
  constexpr int kLevels = 16;
  if (std::exchange(breach_, limit) == nullptr) {
    for (int level = 0; level < kLevels; ++level) {
      files_.push_back(JS_GetScriptOrModuleName(context_, level));
    }
  }
}

JSValue ResourceLimiter::takeBreach() {
  if (breach_ == nullptr) {
    return JS_UNDEFINED;
  }
  const Scope limits(*this, false);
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

// QuickJS calls this every ten thousand steps, so a short run never reads the clock.
bool ResourceLimiter::shouldInterrupt() {
  if (runMs_ == 0) {
    return false;
  }
  const uint64_t now = cpuTimeMs();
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
