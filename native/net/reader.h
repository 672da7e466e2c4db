#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "native/base/limits.h"
#include "native/base/text.h"

namespace thunderlet {

// One thing that a reader took from a byte stream.
struct Item {
  enum class Kind {
    kNothing,   // All input is used up; more is needed.
    kMessage,   // `data` is a JSON-RPC message.
    kRequest,   // An HTTP request is complete.
    kContinue,  // The client waits for "100 Continue".
    kPing,      // `data` is its payload.
    kPong,
    kClose,    // `code` is the close code, 0 if there was none.
    kRefused,  // `data` says why, and `code` is an HTTP status, a close code or a JSON-RPC error.
  };

  Kind kind = Kind::kNothing;
  // Valid until the reader's next call, and no longer than the input.
  std::string_view data = {};
  int code = 0;
};

// Bytes that a reader may change in place.
struct Input {
  char* data;
  size_t size;

  std::string_view view() const { return {data, size}; }

  std::string_view take(size_t count) {
    data += count;
    size -= count;
    return {data - count, count};
  }
};

// Cuts a byte stream into items. Input may arrive split anywhere; a reader keeps what is
// unfinished. After kClose or kRefused it must not be used again.
class Reader {
 public:
  explicit Reader(const Limits& limits) : limits_(limits) {}
  virtual ~Reader() = default;

  virtual Item next(Input& input) = 0;

  // Whether the next item, if `input` completes one, is surely no message.
  virtual bool controlIsNext(const Input&) const { return false; }

  // The peer has sent its last byte.
  virtual Item finish() { return {}; }

  // Frees the last item, as the next call would.
  void forgetDelivered() {
    if (std::exchange(delivered_, false)) {
      recycle(buffer_);
    }
  }

  size_t bufferedBytes() const { return buffer_.size(); }

 protected:
  Item refuse(int code, std::string reason) {
    buffer_ = std::move(reason);
    return {Item::Kind::kRefused, buffer_, code};
  }

  Item refuseAsTooLarge(int code) {
    return refuse(code, "the message is larger than " + std::to_string(limits_.messageBytes) +
                            " bytes (limits.messagebytes)");
  }

  // Ends a message with `last`. One that arrived in one piece is not copied.
  Item deliver(std::string_view last) {
    delivered_ = true;
    return {Item::Kind::kMessage, buffer_.empty() ? last : std::string_view(buffer_.append(last))};
  }

  const Limits& limits_;
  std::string buffer_;

 private:
  bool delivered_ = false;
};

}  // namespace thunderlet
