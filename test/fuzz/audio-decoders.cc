// The first two bytes choose a format. The samples must be the same however the rest is split.

#include <cstdlib>

#include "native/audio/decoders.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace thunderlet;
  if (size < 2) {
    return 0;
  }
  const AudioFormat format{data[0] % 2 == 0 ? "pcm" : "adpcm", 16000, 1u + data[1] % 8};
  const std::string_view bytes(reinterpret_cast<const char*>(data) + 2, size - 2);
  const size_t step = 1 + data[0] / 2;
  const auto decoder = Decoder::make(format);
  Samples samples;
  for (size_t offset = 0; offset < bytes.size(); offset += step) {
    const Samples more = decoder->decode(bytes.substr(offset, step));
    samples.insert(samples.end(), more.begin(), more.end());
  }
  if (samples != Decoder::make(format)->decode(bytes)) {
    std::abort();
  }
  return 0;
}
