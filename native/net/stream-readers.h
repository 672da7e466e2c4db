#pragma once

#include <cstdint>

#include "native/net/reader.h"

namespace thunderlet {

// JSON texts one after another. It only counts brackets; the codec judges the text. A line that
// cannot be the start of an object or array ends at its newline, so a typo costs one message.
class JsonStreamReader final : public Reader {
 public:
  using Reader::Reader;

  Item next(Input& input) override;
  Item finish() override;

 private:
  enum class State { kBetween, kStructure, kString, kEscape, kOtherLine };

  bool endsMessage(char byte);

  State state_ = State::kBetween;
  uint32_t depth_ = 0;
};

// MessagePack values one after another.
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
