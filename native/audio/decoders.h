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
  // An MP3 stream says these itself.
  uint32_t rate;
  uint32_t channels;
};

// Turns a stream of bytes, cut anywhere, into mono samples.
class Decoder {
 public:
  static std::unique_ptr<Decoder> make(const AudioFormat& format);

  virtual ~Decoder() = default;
  virtual Samples decode(std::string_view bytes) = 0;
  // Known once there have been samples.
  uint32_t rate() const { return rate_; }

 protected:
  uint32_t rate_ = 0;
};

// The same, at the ring's rate.
std::unique_ptr<Decoder> makeRingDecoder(const AudioFormat& format);

}  // namespace thunderlet
