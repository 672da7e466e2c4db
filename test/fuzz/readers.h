#pragma once

#include <algorithm>
#include <cstdlib>
#include <string>
#include <vector>

#include "native/net/reader.h"

namespace thunderlet {

// The limits are small, so that short inputs reach them.
inline constexpr Limits kFuzzLimits = {300, 256, 8, 4, 4, 4, 1024, 4096, 10, 10, 0, 0};

// Returns the items that a reader finds in `bytes` when they arrive `step` bytes at a time.
template <typename Reader, typename... Arguments>
std::vector<std::string> readAll(std::string_view bytes, size_t step, Arguments... arguments) {
  Reader reader(kFuzzLimits, arguments...);
  std::vector<std::string> items;
  for (size_t offset = 0; offset < bytes.size(); offset += step) {
    // A block of exactly this size, so that reading past it is caught.
    const std::string_view part = bytes.substr(offset, step);
    std::vector<char> block(part.begin(), part.end());
    Input input{block.data(), block.size()};
    for (Item item; (item = reader.next(input)).kind != Item::Kind::kNothing;) {
      if (item.kind == Item::Kind::kRefused || item.kind == Item::Kind::kClose) {
        return items;
      }
      if (item.data.size() > kFuzzLimits.messageBytes) {
        std::abort();
      }
      if (item.kind != Item::Kind::kContinue) {
        items.emplace_back(item.data);
      }
    }
    if (input.size > 0 || reader.bufferedBytes() > kFuzzLimits.messageBytes) {
      std::abort();
    }
  }
  items.emplace_back(reader.finish().data);
  return items;
}

// How the bytes are split must not change what is read.
template <typename Reader, typename... Arguments>
int fuzzReader(const uint8_t* data, size_t size, Arguments... arguments) {
  if (size > 0) {
    const std::string_view bytes(reinterpret_cast<const char*>(data) + 1, size - 1);
    if (readAll<Reader>(bytes, size, arguments...) !=
        readAll<Reader>(bytes, 1 + data[0] % 16, arguments...)) {
      std::abort();
    }
  }
  return 0;
}

}  // namespace thunderlet
