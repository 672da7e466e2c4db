#include "native/rpc/msgpack-header.h"

#include "native/base/text.h"

namespace thunderlet {
namespace {

using Type = MsgpackHeader::Type;

MsgpackHeader withLength(Type type, uint32_t size, uint64_t length) {
  if (type == Type::kArray || type == Type::kMap) {
    return {type, size, 0, type == Type::kMap ? 2 * length : length};
  }
  return {type, size, length};
}

MsgpackHeader readLength(Type type, std::string_view bytes, uint32_t lengthBytes) {
  if (bytes.size() <= lengthBytes) {
    return {Type::kIncomplete};
  }
  return withLength(type, 1 + lengthBytes, readBigEndian(bytes.substr(1, lengthBytes)));
}

}  // namespace

MsgpackHeader MsgpackHeader::read(std::string_view bytes) {
  if (bytes.empty()) {
    return {Type::kIncomplete};
  }
  const uint8_t tag = byteAt(bytes, 0);
  switch (tag) {
    case 0x00 ... 0x7f:
    case 0xe0 ... 0xff:
      return {Type::kNumber, 1};
    case 0x80 ... 0x8f:
      return withLength(Type::kMap, 1, tag & 0x0f);
    case 0x90 ... 0x9f:
      return withLength(Type::kArray, 1, tag & 0x0f);
    case 0xa0 ... 0xbf:
      return withLength(Type::kString, 1, tag & 0x1f);
    case 0xc0:
      return {Type::kNil, 1};
    case 0xc2 ... 0xc3:
      return {Type::kOther, 1};
    case 0xc4 ... 0xc6:
      return readLength(Type::kOther, bytes, 1 << (tag - 0xc4));
    case 0xca ... 0xd3:
      return {Type::kNumber, 1, uint64_t{1} << (tag & 3)};
    case 0xd4:
      // msgpackr writes `undefined` as extension 0. Other extensions build arbitrary objects.
      if (bytes.size() < 2) {
        return {Type::kIncomplete};
      }
      return {bytes[1] == 0 ? Type::kNil : Type::kInvalid, 2, 1};
    case 0xd9 ... 0xdb:
      return readLength(Type::kString, bytes, 1 << (tag - 0xd9));
    case 0xdc ... 0xdd:
      return readLength(Type::kArray, bytes, 2 << (tag - 0xdc));
    case 0xde ... 0xdf:
      return readLength(Type::kMap, bytes, 2 << (tag - 0xde));
    default:
      return {Type::kInvalid};
  }
}

}  // namespace thunderlet
