#pragma once

#include <memory>
#include <set>
#include <string_view>

#include "native/audio/ring-buffer.h"
#include "native/audio/wake-up.h"

namespace thunderlet {

class MicrophoneReader;

// A ring buffer of samples, and the readers that wait for them on the loop.
class Microphone : public std::enable_shared_from_this<Microphone> {
 public:
  explicit Microphone(uv_loop_t* loop) : wakeUp_(loop, [this] { notify(); }) {}

  // Any thread may write, but only one.
  void write(const int16_t* samples, size_t count) {
    ring_.write(samples, count);
    wakeUp_.send();
  }

  uint64_t position() const { return ring_.written(); }
  // Returns how many samples all readers together have lost to overruns since the last call.
  uint64_t takeLost() { return std::exchange(lost_, 0); }

 private:
  friend class MicrophoneReader;
  void notify();

  RingBuffer ring_;
  std::set<MicrophoneReader*> readers_;
  uint64_t lost_ = 0;
  WakeUp wakeUp_;
};

// One reader of a microphone, on the loop.
class MicrophoneReader {
 public:
  // `arrived` is called when there may be more to read. It may destroy any reader, including this
  // one.
  MicrophoneReader(std::shared_ptr<Microphone> microphone, uint64_t from,
                   std::function<void()> arrived)
      : microphone_(std::move(microphone)),
        reader_(microphone_->ring_, from),
        arrived_(std::move(arrived)) {
    microphone_->readers_.insert(this);
    notifyAgain();
  }
  MicrophoneReader(const MicrophoneReader&) = delete;
  ~MicrophoneReader() { microphone_->readers_.erase(this); }

  size_t read(int16_t* to, size_t maxCount) {
    const uint64_t lost = reader_.lost();
    const size_t count = reader_.read(to, maxCount, limit_);
    microphone_->lost_ += reader_.lost() - lost;
    return count;
  }

  void notifyAgain() { microphone_->wakeUp_.send(); }
  // Ends the stream at the current position. Samples captured before now can still be read.
  void stop() { limit_ = std::min(limit_, microphone_->position()); }
  bool exhausted() const { return position() >= limit_; }
  uint64_t position() const { return reader_.position(); }

 private:
  friend class Microphone;

  std::shared_ptr<Microphone> microphone_;
  RingBuffer::Reader reader_;
  std::function<void()> arrived_;
  uint64_t limit_ = UINT64_MAX;
};

inline void Microphone::notify() {
  const auto alive = shared_from_this();
  for (auto next = readers_.begin(); next != readers_.end();) {
    MicrophoneReader* const reader = *next;
    const auto arrived = reader->arrived_;
    arrived();
    next = readers_.upper_bound(reader);
  }
}

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "samples are sent as they lie in memory");

inline std::string_view asBytes(const int16_t* samples, size_t count) {
  return {reinterpret_cast<const char*>(samples), count * sizeof *samples};
}

}  // namespace thunderlet
