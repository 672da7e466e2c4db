#pragma once

#include <algorithm>

#include "native/base/handle.h"
#include "native/base/processors.h"

namespace thunderlet {

// Keeps the loop awake for a moment after it has answered. Going to sleep and being woken takes
// longer than a call, so a client that calls again at once is served sooner. Each wait in vain
// doubles the number of turns before the next, so other clients cost next to nothing.
class Lookout {
 public:
  // On a single processor, waiting would keep the client from running.
  Lookout(uv_loop_t* loop, uint32_t microseconds)
      : nanoseconds_(hasSecondProcessor() ? uint64_t{microseconds} * 1000 : 0) {
    uv_idle_init(loop, awake_.get());
    uv_unref(awake_.base());
  }

  void noteInput() { heard_ = nanoseconds_ > 0; }

  // Call this last before the loop would sleep.
  void beforePoll() {
    const bool waiting = uv_is_active(awake_.base()) != 0;
    if (std::exchange(heard_, false)) {
      pause_ = waiting ? 0 : pause_;
      if (turnsToSkip_ > 0) {
        --turnsToSkip_;
        return;
      }
      deadline_ = uv_hrtime() + nanoseconds_;
      uv_idle_start(awake_.get(), [](uv_idle_t*) {});
    } else if (waiting && uv_hrtime() > deadline_) {
      uv_idle_stop(awake_.get());
      turnsToSkip_ = pause_ = std::min(2 * pause_ + 1, kLongestPause);
    }
  }

 private:
  static constexpr uint32_t kLongestPause = 255;

  const uint64_t nanoseconds_;
  Handle<uv_idle_t> awake_{this};
  uint64_t deadline_ = 0;
  uint32_t pause_ = 0;
  uint32_t turnsToSkip_ = 0;
  bool heard_ = false;
};

}  // namespace thunderlet
