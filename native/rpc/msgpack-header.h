#pragma once

#include <cstdint>
#include <string_view>

namespace thunderlet {

// The start of one MessagePack value: enough to step over it without decoding it.
struct MsgpackHeader {
  enum class Type { kIncomplete, kInvalid, kNil, kNumber, kString, kArray, kMap, kOther };

  Type type;
  uint32_t size = 0;
  // The bytes of data after the header, and then the values nested in it (two for a map's entry).
  uint64_t dataBytes = 0;
  uint64_t children = 0;

  static MsgpackHeader read(std::string_view bytes);
};

}  // namespace thunderlet
