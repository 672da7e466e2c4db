#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace thunderlet {

// Splits a stream into Wyoming events. An event starts with a header line of JSON, which gives the
// lengths of the data and the payload that follow.
class WyomingReader {
 public:
  struct Event {
    std::string header;
    std::string data;
    std::string payload;
  };

  // Throws std::runtime_error.
  std::vector<Event> feed(std::string_view bytes);

 private:
  struct Lengths {
    size_t header;
    size_t data;
    size_t payload;
  };

  std::string buffer_;
  std::optional<Lengths> lengths_;
};

// Encodes an audio-chunk event of 16 kHz mono samples.
std::string wyomingChunk(std::string_view samples, uint64_t timestampMs);

}  // namespace thunderlet
