#include "native/base/text.h"

#include <algorithm>
#include <cstring>

namespace thunderlet {
namespace {

size_t utf8LengthFor(uint8_t lead) {
  return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

}  // namespace

size_t utf8PrefixLength(std::string_view text) {
  const uint8_t lead = byteAt(text, 0);
  if (lead < 0xc2 || lead > 0xf4) {
    return 1;
  }
  // The second byte's range rules out overlong forms, surrogates and values past U+10FFFF.
  const uint8_t lowest = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
  const uint8_t highest = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
  if (text.size() < 2 || byteAt(text, 1) < lowest || byteAt(text, 1) > highest) {
    return 1;
  }
  const size_t most = std::min(utf8LengthFor(lead), text.size());
  size_t length = 2;
  while (length < most && (byteAt(text, length) & 0xc0) == 0x80) {
    ++length;
  }
  return length;
}

size_t utf8SequenceLength(std::string_view text) {
  const size_t length = utf8PrefixLength(text);
  return length == utf8LengthFor(byteAt(text, 0)) ? length : 0;
}

size_t findInvalidUtf8(std::string_view text) {
  size_t offset = 0;
  while (offset < text.size()) {
    uint64_t word;
    if (text.size() - offset >= sizeof word) {
      std::memcpy(&word, text.data() + offset, sizeof word);
      if ((word & 0x8080808080808080) == 0) {
        offset += sizeof word;
        continue;
      }
    }
    const size_t length = byteAt(text, offset) < 0x80 ? 1 : utf8SequenceLength(text.substr(offset));
    if (length == 0) {
      return offset;
    }
    offset += length;
  }
  return std::string_view::npos;
}

void appendUtf8(std::string& text, uint32_t codePoint) {
  if (codePoint < 0x80) {
    text.push_back(static_cast<char>(codePoint));
    return;
  }
  if (codePoint >= 0xd800 && codePoint <= 0xdfff) {
    codePoint = 0xfffd;
  }
  int following = codePoint < 0x800 ? 1 : codePoint < 0x10000 ? 2 : 3;
  text.push_back(static_cast<char>(0xff80 >> following | codePoint >> (6 * following)));
  while (following-- > 0) {
    text.push_back(static_cast<char>(0x80 | (codePoint >> (6 * following) & 0x3f)));
  }
}

std::string toBase64(std::string_view bytes) {
  static constexpr char kDigits[] =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (size_t offset = 0; offset < bytes.size(); offset += 3) {
    const std::string_view group = bytes.substr(offset, 3);
    const uint64_t bits = readBigEndian(group) << (8 * (3 - group.size()));
    for (size_t digit = 0; digit < 4; ++digit) {
      text.push_back(digit <= group.size() ? kDigits[bits >> (18 - 6 * digit) & 0x3f] : '=');
    }
  }
  return text;
}

std::optional<std::string> fromBase64(std::string_view text) {
  text = text.substr(0, text.find_last_not_of("=\r\n") + 1);
  std::string bytes;
  uint32_t bits = 0;
  int count = 0;
  for (const char digit : text) {
    if (digit == '\r' || digit == '\n') {
      continue;
    }
    const int value = digit >= 'A' && digit <= 'Z'   ? digit - 'A'
                      : digit >= 'a' && digit <= 'z' ? digit - 'a' + 26
                      : digit >= '0' && digit <= '9' ? digit - '0' + 52
                      : digit == '+' || digit == '-' ? 62
                      : digit == '/' || digit == '_' ? 63
                                                     : -1;
    if (value < 0) {
      return std::nullopt;
    }
    bits = bits << 6 | value;
    if ((count += 6) >= 8) {
      bytes.push_back(static_cast<char>(bits >> (count -= 8)));
    }
  }
  return count < 6 ? std::optional(std::move(bytes)) : std::nullopt;
}

std::string toLowerCase(std::string_view text) {
  std::string lower(text);
  std::transform(lower.begin(), lower.end(), lower.begin(), [](char letter) {
    return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
  });
  return lower;
}

}  // namespace thunderlet
