#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace thunderlet {

using Samples = std::vector<int16_t>;

struct AudioFormat {
  // "pcm" (16 bits, little-endian), "adpcm" (IMA, the high nibble first) or "mp3".
  std::string codec;
  // Ignored for MP3, where the stream itself gives the rate and the channels.
  uint32_t rate;
  uint32_t channels;
};

// Turns a stream of bytes, cut anywhere, into mono samples.
class Decoder {
 public:
  static std::unique_ptr<Decoder> make(const AudioFormat& format);

  virtual ~Decoder() = default;
  virtual Samples decode(std::string_view bytes) = 0;
  // The sample rate. It is known once decode() has returned samples.
  uint32_t rate() const { return rate_; }

 protected:
  uint32_t rate_ = 0;
};

// Like Decoder::make(), but resamples to the ring buffer's rate, kSampleRate.
std::unique_ptr<Decoder> makeRingDecoder(const AudioFormat& format);

}  // namespace thunderlet
