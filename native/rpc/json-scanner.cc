#include "native/rpc/json-scanner.h"

#include <charconv>

#include "native/base/text.h"

namespace thunderlet {
namespace {

constexpr std::string_view kEscapes = "\"\\/bfnrt";
constexpr std::string_view kEscaped = "\"\\/\b\f\n\r\t";

bool readCodeUnit(const char* hex, uint32_t& unit) {
  return std::from_chars(hex, hex + 4, unit, 16).ptr == hex + 4;
}

// Consumes the digits of a \u escape, and the second half of a surrogate pair.
uint32_t takeCodePoint(std::string_view& text) {
  uint32_t first = 0;
  uint32_t second = 0;
  readCodeUnit(text.data(), first);
  text.remove_prefix(4);
  if ((first & 0xfc00) != 0xd800 || text.substr(0, 2) != "\\u" ||
      !readCodeUnit(text.data() + 2, second) || (second & 0xfc00) != 0xdc00) {
    return first;
  }
  text.remove_prefix(6);
  return 0x10000 + ((first & 0x3ff) << 10 | (second & 0x3ff));
}

}  // namespace

bool JsonScanner::skipValue() {
  switch (peek()) {
    case '"':
      return next('"') && restOfString();
    case '{':
      return object([](std::string_view, std::string_view) {});
    case '[':
      return array([this] { return skipValue(); });
    case 't':
      return word("true");
    case 'f':
      return word("false");
    case 'n':
      return word("null");
    default:
      return number();
  }
}

bool JsonScanner::restOfString() {
  for (;;) {
    at_ += plainJsonLength({at_, static_cast<size_t>(end_ - at_)});
    if (at_ == end_) {
      return false;
    }
    if (next('"')) {
      return true;
    }
    if (next('\\')) {
      if (!escape()) {
        return false;
      }
      continue;
    }
    const size_t length = utf8SequenceLength(std::string_view(at_, end_ - at_));
    if (length == 0) {
      return false;
    }
    at_ += length;
  }
}

bool JsonScanner::escape() {
  if (next('u')) {
    uint32_t unit;
    if (end_ - at_ < 4 || !readCodeUnit(at_, unit)) {
      return false;
    }
    at_ += 4;
    return true;
  }
  return at_ != end_ && kEscapes.find(*at_) != std::string_view::npos && next(*at_);
}

bool JsonScanner::number() {
  next('-');
  if (!next('0') && !digits()) {
    return false;
  }
  if (next('.') && !digits()) {
    return false;
  }
  if (next('e') || next('E')) {
    if (!next('+')) {
      next('-');
    }
    return digits();
  }
  return true;
}

bool JsonScanner::digits() {
  const char* start = at_;
  while (at_ != end_ && *at_ >= '0' && *at_ <= '9') {
    ++at_;
  }
  return at_ != start;
}

bool JsonScanner::word(std::string_view expected) {
  if (std::string_view(at_, end_ - at_).substr(0, expected.size()) != expected) {
    return false;
  }
  at_ += expected.size();
  return true;
}

std::string_view JsonScanner::unquote(std::string_view span, std::string& storage) {
  std::string_view text = insideQuotes(span);
  size_t backslash = text.find('\\');
  if (backslash == std::string_view::npos) {
    return text;
  }
  storage.clear();
  for (; backslash != std::string_view::npos; backslash = text.find('\\')) {
    storage.append(text.substr(0, backslash));
    const char kind = text[backslash + 1];
    text.remove_prefix(backslash + 2);
    if (kind == 'u') {
      appendUtf8(storage, takeCodePoint(text));
    } else {
      storage.push_back(kEscaped[kEscapes.find(kind)]);
    }
  }
  return storage.append(text);
}

std::string_view jsonMember(std::string_view object, std::string_view name) {
  constexpr uint32_t kNesting = 1000;
  std::string_view found;
  std::string storage;
  JsonScanner(object, kNesting).object([&](std::string_view key, std::string_view value) {
    if (JsonScanner::unquote(key, storage) == name) {
      found = value;
    }
  });
  return found;
}

}  // namespace thunderlet
