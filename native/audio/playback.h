#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "native/audio/decoders.h"
#include "native/audio/wake-up.h"

namespace thunderlet {

// Plays one stream as it arrives, on a thread of its own. Destroying it stops the sound.
class Playback {
 public:
  // The cause is empty if all was played. It is called on the loop, and may destroy this.
  using Ended = std::function<void(const std::string& cause)>;

  // `wavPath` is empty for PortAudio.
  Playback(uv_loop_t* loop, const AudioFormat& format, std::string wavPath, float gain,
           Ended ended);
  ~Playback();

  // Returns how many bytes wait to be played.
  size_t feed(std::string_view bytes);
  void finish();
  void setGain(float gain) { gain_ = gain; }
  uint32_t playedMs() const { return playedMs_; }

 private:
  // Empty at the end.
  std::string take();
  void play();

  std::unique_ptr<Decoder> decoder_;
  std::string wavPath_;
  std::atomic<float> gain_;
  std::atomic<uint32_t> playedMs_{0};
  std::atomic<bool> stopping_{false};

  std::mutex lock_;
  std::condition_variable changed_;
  std::deque<char> queue_;
  bool finished_ = false;

  std::string cause_;
  WakeUp ended_;
  std::thread thread_;
};

}  // namespace thunderlet
