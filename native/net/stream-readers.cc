#include "native/net/stream-readers.h"

#include <algorithm>

#include "native/rpc/msgpack-header.h"
#include "native/rpc/session.h"

namespace thunderlet {

Item JsonStreamReader::next(Input& input) {
  releaseLastItem();
  if (delimiter_.isBetweenTexts()) {
    // The last three are the bytes of a byte-order mark.
    input.take(std::min(input.view().find_first_not_of(" \t\r\n\xef\xbb\xbf"), input.size));
  }
  const size_t bytesLeft = limits_.messageBytes - buffer_.size();
  const size_t available = std::min(input.size, bytesLeft);
  for (size_t offset = 0; offset < available; ++offset) {
    if (delimiter_.endsText(input.data[offset])) {
      return deliver(input.take(offset + 1));
    }
  }
  if (input.size > bytesLeft) {
    return refuseAsTooLarge(kInvalidRequest);
  }
  buffer_.append(input.take(input.size));
  return {};
}

bool JsonDelimiter::advance(char byte) {
  switch (state_) {
    case State::kBetween:
      depth_ = 1;
      state_ = byte == '{' || byte == '[' ? State::kStructure : State::kOtherLine;
      return false;
    case State::kStructure:
      if (byte == '"') {
        state_ = State::kString;
      } else if (byte == '{' || byte == '[') {
        ++depth_;
      } else if (byte == '}' || byte == ']') {
        --depth_;
      }
      return depth_ == 0;
    case State::kString:
      if (byte == '"') {
        state_ = State::kStructure;
      } else if (byte == '\\') {
        state_ = State::kEscape;
      }
      break;
    case State::kEscape:
      state_ = State::kString;
      break;
    case State::kOtherLine:
      break;
  }
  return byte == '\n';
}

Item JsonStreamReader::finish() {
  releaseLastItem();
  return buffer_.empty() ? Item{} : deliver({});
}

Item MsgpackStreamReader::next(Input& input) {
  using Type = MsgpackHeader::Type;
  releaseLastItem();
  size_t offset = 0;
  while (offset < input.size) {
    if (dataLeft_ > 0) {
      const size_t count = std::min<uint64_t>(dataLeft_, input.size - offset);
      offset += count;
      dataLeft_ -= count;
    } else {
      header_.push_back(input.data[offset++]);
      const MsgpackHeader header = MsgpackHeader::read(header_);
      if (header.type == Type::kIncomplete) {
        continue;
      }
      if (header.type == Type::kInvalid) {
        return refuse(kParseError, "not MessagePack, or an extension type");
      }
      header_.clear();
      dataLeft_ = header.dataBytes;
      valuesLeft_ = valuesLeft_ - 1 + header.children;
      // Every value to come takes at least a byte.
      if (buffer_.size() + offset + dataLeft_ + valuesLeft_ > limits_.messageBytes) {
        return refuseAsTooLarge(kInvalidRequest);
      }
    }
    if (dataLeft_ == 0 && valuesLeft_ == 0) {
      valuesLeft_ = 1;
      return deliver(input.take(offset));
    }
  }
  buffer_.append(input.take(offset));
  return {};
}

Item MsgpackStreamReader::finish() {
  releaseLastItem();
  return buffer_.empty() ? Item{} : deliver({});
}

}  // namespace thunderlet
