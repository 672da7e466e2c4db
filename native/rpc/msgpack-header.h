#pragma once

#include <cstdint>
#include <string_view>

namespace thunderlet {

// The start of one MessagePack value: enough to step over it without decoding it.
struct MsgpackHeader {
  enum class Type { kIncomplete, kInvalid, kNil, kNumber, kString, kArray, kMap, kOther };

  Type type;
  uint32_t size = 0;
  // The header is followed by `dataBytes` bytes of data, and then by `children` nested values. A
  // map entry counts as two values.
  uint64_t dataBytes = 0;
  uint64_t children = 0;

  static MsgpackHeader read(std::string_view bytes);
};

}  // namespace thunderlet
