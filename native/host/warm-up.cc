#include "native/host/warm-up.h"

#include <uv.h>

#include "native/base/processors.h"
#include "native/host/resource-limiter.h"
#include "native/host/slab-allocator.h"

namespace thunderlet {
namespace {

// libuv has one thread pool per process, so a temporary loop can start it for the main loop.
void startThreadPool() {
  uv_loop_t loop;
  uv_work_t work;
  if (uv_loop_init(&loop) == 0) {
    uv_queue_work(
        &loop, &work, [](uv_work_t*) {}, nullptr);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
  }
}

}  // namespace

WarmUp::WarmUp() {
  constexpr size_t kStartPages = 128;
  if (hasSecondProcessor()) {
    thread_ = std::thread([heap = ResourceLimiter::slabAllocator().extend(kStartPages)] {
      SlabAllocator::populate(heap);
      startThreadPool();
    });
  }
}

WarmUp::~WarmUp() {
  if (thread_.joinable()) {
    thread_.join();
  }
}

}  // namespace thunderlet
