#pragma once

#include "native/audio/device.h"
#include "native/audio/microphone.h"

namespace thunderlet {

// Feeds a microphone from a device, on a thread of its own.
class Capture {
 public:
  using Failed = std::function<void(const std::string& cause)>;

  // `failed` is called on the loop, and may destroy this object.
  Capture(uv_loop_t* loop, std::unique_ptr<AudioSource> input,
          std::shared_ptr<Microphone> microphone, Failed failed)
      : input_(std::move(input)),
        microphone_(std::move(microphone)),
        ended_(loop, [this, failed] { failed(std::string(cause_)); }),
        thread_([this] { run(); }) {}

  ~Capture() {
    stopping_ = true;
    thread_.join();
  }

 private:
  void run() {
    RateLimiter rateLimiter(kSampleRate);
    try {
      for (int16_t frame[kFrameSamples]; !stopping_; rateLimiter.acquire(kFrameSamples)) {
        input_->read(frame, kFrameSamples);
        microphone_->write(frame, kFrameSamples);
      }
    } catch (const std::exception& failure) {
      cause_ = failure.what();
      ended_.send();
    }
  }

  std::unique_ptr<AudioSource> input_;
  std::shared_ptr<Microphone> microphone_;
  std::atomic<bool> stopping_{false};
  std::string cause_;
  WakeUp ended_;
  std::thread thread_;
};

}  // namespace thunderlet
