#include "native/voice/multipart.h"

#include <cstdint>
#include <stdexcept>

// The parts must be the same however the bytes are split.
static std::string parts(std::string_view bytes, size_t step) {
  thunderlet::MultipartReader reader("b");
  std::string all;
  try {
    for (size_t start = 0; start < bytes.size(); start += step) {
      for (const auto& [kind, piece] : reader.feed(bytes.substr(start, step))) {
        all += kind == thunderlet::MultipartReader::Piece::kData ? piece : "<" + piece + ">";
      }
    }
  } catch (const std::runtime_error&) {
    return "refused";
  }
  return all;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  if (parts(bytes, 1) != parts(bytes, size)) {
    __builtin_trap();
  }
  return 0;
}
