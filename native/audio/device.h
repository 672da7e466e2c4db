#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <thread>

namespace thunderlet {

// Where mono samples come from, or go. The calls block for as long as the samples last, and throw.
class Input {
 public:
  virtual ~Input() = default;
  virtual void read(int16_t* to, size_t count) = 0;
};

class Output {
 public:
  virtual ~Output() = default;
  virtual void write(const int16_t* samples, size_t count) = 0;
  // Waits until all has been heard. Without it, what is left may be dropped.
  virtual void drain() {}
};

// Throws if PortAudio is not in this build, or not on this machine.
void requirePortAudio();
// PortAudio's default devices.
std::unique_ptr<Input> openPortAudioInput();
std::unique_ptr<Output> openPortAudioOutput(uint32_t rate);

std::unique_ptr<Output> openWavOutput(const std::string& path, uint32_t rate);

// Holds what has no clock of its own, such as a file, to about real time. It allows a little more,
// so that it never holds back a device that has one.
class Pace {
 public:
  explicit Pace(uint32_t rate) : perSecond_(rate + rate / 50) {}

  void spend(size_t samples) {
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
