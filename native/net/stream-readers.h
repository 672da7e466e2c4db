#pragma once

#include <cstdint>

#include "native/net/reader.h"

namespace thunderlet {

// Finds where each JSON text in a stream ends. It only counts brackets, and leaves validation to
// the codec. A line that does not start an object or array ends at its newline, so a typo spoils
// only one message.
class JsonDelimiter {
 public:
  // Takes the next byte, and tells whether a text ends with it.
  bool endsText(char byte) {
    const bool ends = advance(byte);
    if (ends) {
      state_ = State::kBetween;
    }
    return ends;
  }

  bool isBetweenTexts() const { return state_ == State::kBetween; }

 private:
  enum class State { kBetween, kStructure, kString, kEscape, kOtherLine };

  bool advance(char byte);

  State state_ = State::kBetween;
  uint32_t depth_ = 0;
};

// Reads a stream of consecutive JSON texts.
class JsonStreamReader final : public Reader {
 public:
  using Reader::Reader;

  Item next(Input& input) override;
  Item finish() override;

 private:
  JsonDelimiter delimiter_;
};

// Reads a stream of consecutive MessagePack values.
class MsgpackStreamReader final : public Reader {
 public:
  using Reader::Reader;

  Item next(Input& input) override;
  Item finish() override;

 private:
  std::string header_;
  uint64_t valuesLeft_ = 1;
  uint64_t dataLeft_ = 0;
};

}  // namespace thunderlet
