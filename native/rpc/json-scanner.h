#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace thunderlet {

// The length of the longest prefix of `text` that is ASCII and needs no escape in a JSON string.
inline size_t plainJsonLength(std::string_view text) {
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  constexpr uint64_t kEach = 0x0101010101010101;
  size_t length = 0;
  // Tests eight bytes at a time. Each subtraction sets the top bit of the first byte that is below
  // the subtracted value. XOR first turns a quote or a backslash into zero.
  for (uint64_t word; text.size() - length >= sizeof word; length += sizeof word) {
    std::memcpy(&word, text.data() + length, sizeof word);
    const uint64_t stops = (word | (word - kEach * 0x20) | ((word ^ kEach * '"') - kEach) |
                            ((word ^ kEach * '\\') - kEach)) &
                           kEach * 0x80;
    if (stops != 0) {
      return length + __builtin_ctzll(stops) / 8;
    }
  }
  for (; length < text.size(); ++length) {
    const auto byte = static_cast<uint8_t>(text[length]);
    if (byte < 0x20 || byte >= 0x80 || byte == '"' || byte == '\\') {
      break;
    }
  }
  return length;
}

inline std::string_view insideQuotes(std::string_view span) {
  return {span.data() + 1, span.size() - 2};
}

// Validates JSON (RFC 8259, UTF-8) and reports where its values are, without building them. Each
// method returns false at the first error, and the scanner must not be used to read further.
class JsonScanner {
 public:
  JsonScanner(std::string_view text, uint32_t nesting)
      : begin_(text.data()), at_(begin_), end_(begin_ + text.size()), levelsLeft_(nesting) {}

  // The next byte that is not white space, or 0 at the end.
  char peek() {
    while (at_ != end_ && (*at_ == ' ' || *at_ == '\n' || *at_ == '\r' || *at_ == '\t')) {
      ++at_;
    }
    return at_ == end_ ? '\0' : *at_;
  }

  bool atEnd() { return peek() == '\0' && at_ == end_; }
  bool tooDeep() const { return tooDeep_; }
  size_t offset() const { return at_ - begin_; }

  bool value(std::string_view& span) {
    const bool isString = peek() == '"';
    const char* const start = at_;
    if (isString) {
      at_ += 1 + plainJsonLength({at_ + 1, static_cast<size_t>(end_ - at_ - 1)});
    }
    const bool valid = isString ? next('"') || restOfString() : skipValue();
    span = std::string_view(start, at_ - start);
    return valid;
  }

  // Calls `member(name, value)` for each member; both are spans of JSON text.
  template <typename Member>
  bool object(Member&& member) {
    return sequence('{', '}', [&] {
      std::string_view name;
      std::string_view span;
      if (peek() != '"' || !value(name) || !take(':') || !value(span)) {
        return false;
      }
      member(name, span);
      return true;
    });
  }

  // Calls `element()`, which must consume one value, for each element.
  template <typename Element>
  bool array(Element&& element) {
    return sequence('[', ']', element);
  }

  // The text of a validated string, given with its quotes. Escapes are resolved into `storage`.
  static std::string_view unquote(std::string_view span, std::string& storage);

 private:
  template <typename Item>
  bool sequence(char opening, char closing, Item&& item) {
    if (!take(opening)) {
      return false;
    }
    if (levelsLeft_ == 0) {
      tooDeep_ = true;
      return false;
    }
    --levelsLeft_;
    if (peek() != closing) {
      do {
        if (!item()) {
          return false;
        }
      } while (take(','));
    }
    ++levelsLeft_;
    return take(closing);
  }

  bool take(char expected) { return peek() == expected && next(expected); }

  bool next(char expected) {
    if (at_ == end_ || *at_ != expected) {
      return false;
    }
    ++at_;
    return true;
  }

  bool skipValue();
  bool restOfString();
  bool escape();
  bool number();
  bool digits();
  bool word(std::string_view expected);

  const char* begin_;
  const char* at_;
  const char* end_;
  uint32_t levelsLeft_;
  bool tooDeep_ = false;
};

// The source text of an object's member, or an empty view. If the name is repeated, the last one
// wins.
std::string_view jsonMember(std::string_view object, std::string_view name);

}  // namespace thunderlet
