#include "native/voice/wyoming.h"

#include <cstdint>
#include <stdexcept>

// The events must be the same however the bytes are split.
static std::string events(std::string_view bytes, size_t step) {
  thunderlet::WyomingReader reader;
  std::string all;
  try {
    for (size_t start = 0; start < bytes.size(); start += step) {
      for (const auto& [header, data, payload] : reader.feed(bytes.substr(start, step))) {
        all += header + "|" + data + "|" + payload + "|";
      }
    }
  } catch (const std::runtime_error&) {
    return "refused";
  }
  return all;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  if (events(bytes, 1) != events(bytes, size)) {
    __builtin_trap();
  }
  return 0;
}
