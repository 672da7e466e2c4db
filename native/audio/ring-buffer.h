#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace thunderlet {

constexpr uint32_t kSampleRate = 16000;
constexpr size_t kFrameSamples = kSampleRate / 100;

// Holds the most recent samples. One thread writes. The writer never locks, waits or allocates, and
// knows nothing of the readers. A position counts samples from the first one ever written.
class RingBuffer {
 public:
  static_assert(std::atomic<uint64_t>::is_always_lock_free);

  explicit RingBuffer(size_t capacity = 15 * kSampleRate) : samples_(capacity) {}

  uint64_t written() const { return written_.load(std::memory_order_acquire); }

  void write(const int16_t* from, size_t count) {
    for (uint64_t position = written(); count > 0;) {
      const size_t start = position % samples_.size();
      const size_t run = std::min(count, samples_.size() - start);
      position += run;
      // The fence ensures that a reader that sees any of the new samples also sees the new
      // claimed_.
      claimed_.store(position, std::memory_order_relaxed);
      std::atomic_thread_fence(std::memory_order_release);
      for (size_t index = 0; index < run; ++index) {
        samples_[start + index].store(*from++, std::memory_order_relaxed);
      }
      written_.store(position, std::memory_order_release);
      count -= run;
    }
  }

  class Reader {
   public:
    Reader(const RingBuffer& ring, uint64_t position) : ring_(ring), position_(position) {}

    uint64_t position() const { return position_; }
    // How many samples were overwritten before this reader came to them.
    uint64_t lost() const { return lost_; }

    // Copies consecutive samples that end at the reader's new position, and returns their count. No
    // sample at or after the position `limit` is read.
    size_t read(int16_t* to, size_t maxCount, uint64_t limit = UINT64_MAX) {
      const size_t capacity = ring_.samples_.size();
      for (skipOverwritten();;) {
        const uint64_t end = std::min(ring_.written(), limit);
        const size_t count = end > position_ ? std::min<uint64_t>(maxCount, end - position_) : 0;
        for (size_t index = 0, at = position_ % capacity; index < count; ++index) {
          to[index] = ring_.samples_[at].load(std::memory_order_relaxed);
          at = at + 1 == capacity ? 0 : at + 1;
        }
        std::atomic_thread_fence(std::memory_order_acquire);
        if (!skipOverwritten()) {
          position_ += count;
          return count;
        }
      }
    }

   private:
    bool skipOverwritten() {
      const uint64_t claimed = ring_.claimed_.load(std::memory_order_relaxed);
      const uint64_t safe = position_ + ring_.samples_.size();
      const uint64_t skipped = claimed > safe ? claimed - safe : 0;
      lost_ += skipped;
      position_ += skipped;
      return skipped > 0;
    }

    const RingBuffer& ring_;
    uint64_t position_;
    uint64_t lost_ = 0;
  };

 private:
  std::vector<std::atomic<int16_t>> samples_;
  // Samples before written_ are complete. Those from written_ to claimed_ are being written.
  std::atomic<uint64_t> claimed_{0};
  std::atomic<uint64_t> written_{0};
};

}  // namespace thunderlet
