#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <thread>

namespace thunderlet {

// A source and a sink of mono samples. A call blocks for the duration of its samples, and throws on
// failure.
class AudioSource {
 public:
  virtual ~AudioSource() = default;
  virtual void read(int16_t* to, size_t count) = 0;
};

class AudioSink {
 public:
  virtual ~AudioSink() = default;
  virtual void write(const int16_t* samples, size_t count) = 0;
  // Waits until every sample has been played. Without this call, buffered samples may be dropped.
  virtual void drain() {}
};

// Throws if PortAudio is not in this build, or not on this machine.
void requirePortAudio();
// PortAudio's default devices.
std::unique_ptr<AudioSource> openPortAudioInput();
std::unique_ptr<AudioSink> openPortAudioOutput(uint32_t rate);

std::unique_ptr<AudioSink> openWavOutput(const std::string& path, uint32_t rate);

// Slows a source or sink that has no clock, such as a file, to about real time. The limit is 2%
// above `rate`, so that it never holds back a device that has its own clock.
class RateLimiter {
 public:
  explicit RateLimiter(uint32_t rate) : perSecond_(rate + rate / 50) {}

  void acquire(size_t samples) {
    using namespace std::chrono;
    due_ = std::max(due_, steady_clock::now()) +
           microseconds(uint64_t{samples} * 1000000 / perSecond_);
    std::this_thread::sleep_until(due_ - milliseconds(200));
  }

 private:
  uint32_t perSecond_;
  std::chrono::steady_clock::time_point due_;
};

}  // namespace thunderlet
