#pragma once

#include <memory>
#include <set>
#include <string_view>

#include "native/audio/ring.h"
#include "native/audio/wake-up.h"

namespace thunderlet {

class Tap;

// The ring, and those who wait on the loop for its samples.
class Microphone : public std::enable_shared_from_this<Microphone> {
 public:
  explicit Microphone(uv_loop_t* loop) : wakeUp_(loop, [this] { notify(); }) {}

  // From any one thread.
  void write(const int16_t* samples, size_t count) {
    ring_.write(samples, count);
    wakeUp_.send();
  }

  uint64_t position() const { return ring_.written(); }
  // What all its taps have lost to overruns since this was last asked.
  uint64_t takeLost() { return std::exchange(lost_, 0); }

 private:
  friend class Tap;
  void notify();

  Ring ring_;
  std::set<Tap*> taps_;
  uint64_t lost_ = 0;
  WakeUp wakeUp_;
};

// One reader of a microphone, on the loop.
class Tap {
 public:
  // `arrived` is called when there may be more to read. It may destroy any tap.
  Tap(std::shared_ptr<Microphone> microphone, uint64_t from, std::function<void()> arrived)
      : microphone_(std::move(microphone)),
        reader_(microphone_->ring_, from),
        arrived_(std::move(arrived)) {
    microphone_->taps_.insert(this);
    askAgain();
  }
  Tap(const Tap&) = delete;
  ~Tap() { microphone_->taps_.erase(this); }

  size_t read(int16_t* to, size_t room) {
    const uint64_t lost = reader_.lost();
    const size_t count = reader_.read(to, room, limit_);
    microphone_->lost_ += reader_.lost() - lost;
    return count;
  }

  void askAgain() { microphone_->wakeUp_.send(); }
  // What has been heard so far is still read, and nothing later.
  void stop() { limit_ = std::min(limit_, microphone_->position()); }
  bool exhausted() const { return position() >= limit_; }
  uint64_t position() const { return reader_.position(); }

 private:
  friend class Microphone;

  std::shared_ptr<Microphone> microphone_;
  Ring::Reader reader_;
  std::function<void()> arrived_;
  uint64_t limit_ = UINT64_MAX;
};

inline void Microphone::notify() {
  const auto alive = shared_from_this();
  for (auto next = taps_.begin(); next != taps_.end();) {
    Tap* const tap = *next;
    const auto arrived = tap->arrived_;
    arrived();
    next = taps_.upper_bound(tap);
  }
}

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "samples are sent as they lie in memory");

inline std::string_view asBytes(const int16_t* samples, size_t count) {
  return {reinterpret_cast<const char*>(samples), count * sizeof *samples};
}

}  // namespace thunderlet
