#include "native/host/warm-up.h"

#include <uv.h>

#include "native/base/processors.h"
#include "native/host/guard.h"
#include "native/host/small-blocks.h"

namespace thunderlet {
namespace {

// The pool is the process's, whichever loop first uses it.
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
    thread_ = std::thread([heap = Guard::smallBlocks().extend(kStartPages)] {
      SmallBlocks::populate(heap);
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
