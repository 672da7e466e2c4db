// The input is a list of commands. Every block must keep its content until it is released.

#include "native/host/slab-allocator.h"

#include <cstdlib>
#include <cstring>
#include <vector>

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  struct Allocation {
    uint8_t* bytes;
    size_t size;
    uint8_t filling;
  };
  static thunderlet::SlabAllocator blocks;
  std::vector<Allocation> held;
  const auto release = [&](size_t index) {
    const auto [bytes, length, filling] = held[index];
    if (bytes[0] != filling || std::memcmp(bytes, bytes + 1, length - 1) != 0) {
      std::abort();
    }
    blocks.release(bytes);
    held[index] = held.back();
    held.pop_back();
  };
  for (size_t offset = 0; offset + 1 < size; offset += 2) {
    const size_t command = data[offset];
    const size_t amount = 1 + data[offset + 1];
    for (size_t count = 0; count < command % 64; ++count) {
      if (command < 128) {
        auto* const bytes = static_cast<uint8_t*>(blocks.allocate(amount));
        if (!blocks.owns(bytes) || blocks.sizeOf(bytes) < amount) {
          std::abort();
        }
        held.push_back({bytes, blocks.sizeOf(bytes), static_cast<uint8_t>(1 + held.size() % 255)});
        std::memset(bytes, held.back().filling, held.back().size);
      } else if (!held.empty()) {
        release(amount * count % held.size());
      }
    }
    if (command == 255) {
      blocks.trim();
    }
  }
  while (!held.empty()) {
    release(held.size() - 1);
  }
  return 0;
}
