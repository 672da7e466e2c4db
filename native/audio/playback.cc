#include "native/audio/playback.h"

#include <optional>

#include "native/audio/device.h"

namespace thunderlet {

Playback::Playback(uv_loop_t* loop, const AudioFormat& format, std::string wavPath, float gain,
                   Ended ended)
    : decoder_(Decoder::make(format)),
      wavPath_(std::move(wavPath)),
      gain_(gain),
      ended_(loop, [this, ended] { ended(std::string(cause_)); }),
      thread_([this] {
        try {
          play();
        } catch (const std::exception& failure) {
          cause_ = failure.what();
        }
        ended_.send();
      }) {}

Playback::~Playback() {
  stopping_ = true;
  finish();
  thread_.join();
}

size_t Playback::feed(std::string_view bytes) {
  const std::lock_guard held(lock_);
  queue_.insert(queue_.end(), bytes.begin(), bytes.end());
  changed_.notify_one();
  return queue_.size();
}

void Playback::finish() {
  const std::lock_guard held(lock_);
  finished_ = true;
  changed_.notify_one();
}

std::string Playback::take() {
  std::unique_lock held(lock_);
  changed_.wait(held, [this] { return finished_ || !queue_.empty(); });
  const auto end = queue_.begin() + (stopping_ ? 0 : std::min<size_t>(queue_.size(), 2048));
  std::string bytes(queue_.begin(), end);
  queue_.erase(queue_.begin(), end);
  return bytes;
}

void Playback::play() {
  std::unique_ptr<AudioSink> output;
  std::optional<RateLimiter> rateLimiter;
  uint64_t played = 0;
  bool wasFed = false;
  for (std::string bytes; !(bytes = take()).empty(); wasFed = true) {
    Samples samples = decoder_->decode(bytes);
    const uint32_t rate = decoder_->rate();
    if (!output && !samples.empty()) {
      output = wavPath_.empty() ? openPortAudioOutput(rate) : openWavOutput(wavPath_, rate);
      rateLimiter.emplace(rate);
    }
    // In pieces of 10 ms, so that muting and stopping are heard at once.
    for (size_t start = 0, count; start < samples.size() && !stopping_; start += count) {
      count = std::min<size_t>(samples.size() - start, rate / 100);
      const float gain = gain_;
      for (size_t index = start; index < start + count; ++index) {
        samples[index] = static_cast<int16_t>(samples[index] * gain);
      }
      output->write(&samples[start], count);
      playedMs_ = (played += count) * 1000 / rate;
      rateLimiter->acquire(count);
    }
  }
  if (!output && wasFed) {
    throw std::runtime_error("it holds no audio");
  }
  if (output && !stopping_) {
    output->drain();
  }
}

}  // namespace thunderlet
