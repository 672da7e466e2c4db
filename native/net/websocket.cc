#include "native/net/websocket.h"

#include <sha1.h>

#include <algorithm>
#include <cstring>

namespace thunderlet {
namespace {

constexpr size_t kLongestControlPayload = 125;

size_t extendedLengthBytes(uint8_t secondByte) {
  const int length = secondByte & 0x7f;
  return length == 127 ? 8 : length == 126 ? 2 : 0;
}

bool maySend(uint64_t closeCode) {
  return (closeCode >= 1000 && closeCode <= 1003) || (closeCode >= 1007 && closeCode <= 1014) ||
         (closeCode >= 3000 && closeCode <= 4999);
}

}  // namespace

Item WebSocketReader::next(Input& input) {
  releaseLastItem();
  for (;;) {
    if (!inPayload_) {
      if (!readHeader(input)) {
        return {};
      }
      if (const auto refusal = beginFrame()) {
        return *refusal;
      }
    }
    const std::string_view payload = unmask(input);
    inPayload_ = payloadLeft_ > 0;
    if (isFromThunderClient() && !isControl()) {
      for (char byte : payload) {
        delimiter_.endsText(byte);
      }
    }
    if (inPayload_ || isControl()) {
      (isControl() ? control_ : buffer_).append(payload);
    }
    if (inPayload_) {
      return {};
    }
    if (const auto item = isControl() ? endControlFrame() : endDataFrame(payload)) {
      return *item;
    }
  }
}

std::optional<Item> WebSocketReader::endDataFrame(std::string_view payload) {
  const bool text = messageOpcode_ == Opcode::kText;
  if (final_) {
    messageOpcode_ = Opcode::kContinuation;
    delimiter_ = {};
  } else if (!(isFromThunderClient() && text && delimiter_.isBetweenTexts())) {
    buffer_.append(payload);
    return std::nullopt;
  }
  // The text that this frame would have ended has been delivered already.
  if (isFromThunderClient() && buffer_.empty() && payload.empty()) {
    return std::nullopt;
  }
  const Item message = deliver(payload);
  return text && !isUtf8(message.data) ? refuse(kInvalidPayload, "the text is not UTF-8") : message;
}

bool WebSocketReader::controlIsNext(const Input& input) const {
  if (input.size == 0) {
    return false;
  }
  return inPayload_ ? isControl() : ((headerSize_ > 0 ? header_[0] : input.data[0]) & 0x08) != 0;
}

bool WebSocketReader::readHeader(Input& input) {
  for (;;) {
    const size_t needed =
        headerSize_ < 2 ? 2 : 2 + extendedLengthBytes(header_[1]) + (header_[1] & 0x80 ? 4 : 0);
    if (headerSize_ == needed) {
      headerSize_ = 0;
      return true;
    }
    if (input.size == 0) {
      return false;
    }
    for (char byte : input.take(std::min(needed - headerSize_, input.size))) {
      header_[headerSize_++] = static_cast<uint8_t>(byte);
    }
  }
}

std::optional<Item> WebSocketReader::beginFrame() {
  if ((header_[0] & 0x70) != 0) {
    return refuse(kProtocolError, "a reserved bit is set");
  }
  const bool masked = (header_[1] & 0x80) != 0;
  if (!masked && sender_ == Sender::kClient) {
    return refuse(kProtocolError, "the frame is not masked");
  }
  if (masked && sender_ == Sender::kServer) {
    return refuse(kProtocolError, "a server's frame is masked");
  }
  const size_t lengthBytes = extendedLengthBytes(header_[1]);
  final_ = (header_[0] & 0x80) != 0;
  opcode_ = static_cast<Opcode>(header_[0] & 0x0f);
  payloadLeft_ = lengthBytes == 0
                     ? header_[1] & 0x7f
                     : readBigEndian({reinterpret_cast<const char*>(header_) + 2, lengthBytes});
  std::memset(mask_, 0, sizeof mask_);
  std::memcpy(mask_, header_ + 2 + lengthBytes, masked ? sizeof mask_ : 0);
  if (payloadLeft_ >> 63 != 0) {
    return refuse(kProtocolError, "the length has its top bit set");
  }

  switch (opcode_) {
    case Opcode::kClose:
    case Opcode::kPing:
    case Opcode::kPong:
      if (!final_ || payloadLeft_ > kLongestControlPayload) {
        return refuse(kProtocolError, "a control frame is fragmented or too long");
      }
      control_.clear();
      return std::nullopt;
    case Opcode::kContinuation:
      if (messageOpcode_ == Opcode::kContinuation) {
        return refuse(kProtocolError, "there is no message to continue");
      }
      break;
    case Opcode::kText:
    case Opcode::kBinary:
      if (messageOpcode_ != Opcode::kContinuation) {
        return refuse(kProtocolError, "the previous message is unfinished");
      }
      if (opcode_ == Opcode::kText && !acceptsText_) {
        return refuse(kUnsupportedData, "MessagePack needs binary frames");
      }
      messageOpcode_ = opcode_;
      break;
    default:
      return refuse(kProtocolError, "the opcode is reserved");
  }
  if (buffer_.size() + payloadLeft_ > limits_.messageBytes) {
    return refuseAsTooLarge(kMessageTooBig);
  }
  return std::nullopt;
}

std::optional<Item> WebSocketReader::endControlFrame() {
  if (opcode_ == Opcode::kPing) {
    return Item{Item::Kind::kPing, control_};
  }
  if (opcode_ == Opcode::kPong) {
    return Item{Item::Kind::kPong};
  }
  const std::string_view payload = control_;
  const uint64_t code = readBigEndian(payload.substr(0, 2));
  if (!payload.empty() && !maySend(code)) {
    return refuse(kProtocolError, "the close code is not valid");
  }
  if (payload.size() > 2 && !isUtf8(payload.substr(2))) {
    return refuse(kInvalidPayload, "the close reason is not UTF-8");
  }
  return Item{Item::Kind::kClose, {}, static_cast<int>(code)};
}

std::string_view WebSocketReader::unmask(Input& input) {
  const size_t count = std::min<uint64_t>(payloadLeft_, input.size);
  char* const data = input.data;
  uint32_t narrowMask;
  std::memcpy(&narrowMask, mask_, sizeof narrowMask);
  const uint64_t wideMask = uint64_t{narrowMask} << 32 | narrowMask;
  size_t offset = 0;
  for (uint64_t word; offset + sizeof word <= count; offset += sizeof word) {
    std::memcpy(&word, data + offset, sizeof word);
    word ^= wideMask;
    std::memcpy(data + offset, &word, sizeof word);
  }
  for (; offset < count; ++offset) {
    data[offset] = static_cast<char>(data[offset] ^ mask_[offset % 4]);
  }
  payloadLeft_ -= count;
  if (payloadLeft_ > 0) {
    std::rotate(mask_, mask_ + count % 4, mask_ + 4);
  }
  return input.take(count);
}

void appendFrameHeader(std::string& output, Opcode opcode, size_t payloadBytes) {
  output.push_back(static_cast<char>(0x80 | static_cast<uint8_t>(opcode)));
  if (payloadBytes < 126) {
    output.push_back(static_cast<char>(payloadBytes));
  } else {
    const bool wide = payloadBytes > 0xffff;
    output.push_back(wide ? 127 : 126);
    appendBigEndian(output, payloadBytes, wide ? 8 : 2);
  }
}

std::string maskedFrame(Opcode opcode, std::string_view payload, std::string_view mask) {
  std::string frame;
  appendFrameHeader(frame, opcode, payload.size());
  frame[1] = static_cast<char>(frame[1] | 0x80);
  frame.append(mask);
  for (size_t index = 0; index < payload.size(); ++index) {
    frame.push_back(static_cast<char>(payload[index] ^ mask.at(index % 4)));
  }
  return frame;
}

void appendCloseFrame(std::string& output, int code, std::string_view reason) {
  if (code == 0) {
    return appendFrameHeader(output, Opcode::kClose, 0);
  }
  reason = reason.substr(0, kLongestControlPayload - 2);
  appendFrameHeader(output, Opcode::kClose, 2 + reason.size());
  appendBigEndian(output, code, 2);
  output.append(reason);
}

std::string acceptKey(std::string_view key) {
  const std::string salted = std::string(key) + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
  uint8_t digest[SHA1_DIGEST_LENGTH];
  SHA1_CTX hash;
  SHA1Init(&hash);
  SHA1Update(&hash, reinterpret_cast<const uint8_t*>(salted.data()), salted.size());
  SHA1Final(digest, &hash);
  return toBase64({reinterpret_cast<const char*>(digest), sizeof digest});
}

}  // namespace thunderlet
