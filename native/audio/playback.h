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
  // Called on the loop, and may destroy this object. `cause` is empty if everything was played.
  using Ended = std::function<void(const std::string& cause)>;

  // Plays into the file `wavPath`, or through PortAudio if the path is empty.
  Playback(uv_loop_t* loop, const AudioFormat& format, std::string wavPath, float gain,
           Ended ended);
  ~Playback();

  // Returns how many bytes wait to be played.
  size_t feed(std::string_view bytes);
  void finish();
  void setGain(float gain) { gain_ = gain; }
  uint32_t playedMs() const { return playedMs_; }

 private:
  // Waits for the next bytes to play. Returns an empty string at the end of the stream.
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
