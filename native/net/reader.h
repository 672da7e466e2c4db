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
  // Valid until the next call to the reader, and only while the input is valid.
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

// Splits a byte stream into items. Input may be split anywhere, because a reader buffers an
// unfinished item. A reader must not be used again after it returns kClose or kRefused.
class Reader {
 public:
  explicit Reader(const Limits& limits) : limits_(limits) {}
  virtual ~Reader() = default;

  virtual Item next(Input& input) = 0;

  // Whether the next item is certain to be a control frame and not a message. `input` need not hold
  // the whole item.
  virtual bool controlIsNext(const Input&) const { return false; }

  // Called when the peer has sent its last byte.
  virtual Item finish() { return {}; }

  // Frees the last item's data now, instead of at the next call to the reader.
  void releaseLastItem() {
    if (std::exchange(delivered_, false)) {
      clearAndShrink(buffer_);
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

  // Completes a message whose final bytes are `last`. A message that arrived whole is not copied.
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
