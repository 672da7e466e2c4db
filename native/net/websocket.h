#pragma once

#include <cstdint>
#include <optional>

#include "native/net/reader.h"
#include "native/net/stream-readers.h"

namespace thunderlet {

enum class Opcode : uint8_t {
  kContinuation = 0,
  kText = 1,
  kBinary = 2,
  kClose = 8,
  kPing = 9,
  kPong = 10,
};

enum CloseCode {
  kGoingAway = 1001,
  kProtocolError = 1002,
  kUnsupportedData = 1003,
  kInvalidPayload = 1007,
  kMessageTooBig = 1009,
};

// The frames of RFC 6455, without extensions. Payloads are unmasked in place.
class WebSocketReader final : public Reader {
 public:
  // Who sends the frames.
  enum class Sender {
    kClient,
    // Thunder's C++ client breaks two rules. It does not mask its frames. And when a JSON text ends
    // exactly at the end of its send buffer, it does not end the message, so the next text follows
    // as a continuation.
    kThunderClient,
    kServer,
  };

  WebSocketReader(const Limits& limits, bool acceptsText, Sender sender)
      : Reader(limits), acceptsText_(acceptsText), sender_(sender) {}

  Item next(Input& input) override;
  bool controlIsNext(const Input& input) const override;

 private:
  static constexpr size_t kLongestHeader = 14;

  bool readHeader(Input& input);
  std::optional<Item> beginFrame();
  std::optional<Item> endDataFrame(std::string_view payload);
  std::optional<Item> endControlFrame();
  std::string_view unmask(Input& input);
  bool isFromThunderClient() const { return sender_ == Sender::kThunderClient; }
  bool isControl() const { return opcode_ >= Opcode::kClose; }

  const bool acceptsText_;
  const Sender sender_;
  uint8_t header_[kLongestHeader] = {};
  size_t headerSize_ = 0;
  bool inPayload_ = false;
  bool final_ = false;
  Opcode opcode_ = Opcode::kContinuation;
  // kContinuation between messages.
  Opcode messageOpcode_ = Opcode::kContinuation;
  uint8_t mask_[4] = {};
  uint64_t payloadLeft_ = 0;
  std::string control_;
  // Follows the payload only for Thunder's client.
  JsonDelimiter delimiter_;
};

void appendFrameHeader(std::string& output, Opcode opcode, size_t payloadBytes);
// A whole frame as a client sends it. `mask` has four bytes.
std::string maskedFrame(Opcode opcode, std::string_view payload, std::string_view mask);
void appendCloseFrame(std::string& output, int code, std::string_view reason);

// The value of Sec-WebSocket-Accept for a client's key.
std::string acceptKey(std::string_view key);

}  // namespace thunderlet
