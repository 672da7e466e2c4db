#pragma once

#include <algorithm>

#include "native/base/handle.h"
#include "native/base/processors.h"

namespace thunderlet {

// Busy-polls for a moment after the server has answered, instead of letting the loop sleep.
// Sleeping and waking take longer than a call, so a client that calls again at once is served
// sooner. Each busy-poll that sees no input doubles the number of chances skipped before the next
// one, so slower clients cost almost no CPU time.
class BusyPoller {
 public:
  // Busy-polling is off on a single processor, where it would keep the client from running.
  BusyPoller(uv_loop_t* loop, uint32_t microseconds)
      : nanoseconds_(hasSecondProcessor() ? uint64_t{microseconds} * 1000 : 0) {
    uv_idle_init(loop, idle_.get());
    uv_unref(idle_.base());
  }

  void noteInput() { sawInput_ = nanoseconds_ > 0; }

  // Call this last before the loop would sleep.
  void beforePoll() {
    const bool polling = uv_is_active(idle_.base()) != 0;
    if (std::exchange(sawInput_, false)) {
      if (polling) {
        backoff_ = 0;
      }
      if (skipsLeft_ > 0) {
        --skipsLeft_;
        return;
      }
      deadline_ = uv_hrtime() + nanoseconds_;
      uv_idle_start(idle_.get(), [](uv_idle_t*) {});
    } else if (polling && uv_hrtime() > deadline_) {
      uv_idle_stop(idle_.get());
      skipsLeft_ = backoff_ = std::min(2 * backoff_ + 1, kMaxBackoff);
    }
  }

 private:
  static constexpr uint32_t kMaxBackoff = 255;

  const uint64_t nanoseconds_;
  Handle<uv_idle_t> idle_{this};
  uint64_t deadline_ = 0;
  uint32_t backoff_ = 0;
  uint32_t skipsLeft_ = 0;
  bool sawInput_ = false;
};

}  // namespace thunderlet
