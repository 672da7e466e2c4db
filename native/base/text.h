#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace thunderlet {

// The length of the well-formed multi-byte UTF-8 sequence that starts `text`, or 0.
size_t utf8SequenceLength(std::string_view text);

// How many bytes at the start of `text` could begin one multi-byte character; at least 1.
size_t utf8PrefixLength(std::string_view text);

// The offset of the first byte that is not well-formed UTF-8, or npos.
size_t findInvalidUtf8(std::string_view text);

inline bool isUtf8(std::string_view text) {
  return findInvalidUtf8(text) == std::string_view::npos;
}

// A surrogate is written as U+FFFD.
void appendUtf8(std::string& text, uint32_t codePoint);

std::string toBase64(std::string_view bytes);
// Accepts the standard and the URL-safe alphabet, with or without padding and line breaks.
std::optional<std::string> fromBase64(std::string_view text);
std::string toLowerCase(std::string_view text);

inline uint8_t byteAt(std::string_view bytes, size_t offset) {
  return static_cast<uint8_t>(bytes[offset]);
}

inline uint64_t readBigEndian(std::string_view bytes) {
  uint64_t value = 0;
  for (char byte : bytes) {
    value = value << 8 | static_cast<uint8_t>(byte);
  }
  return value;
}

inline void appendBigEndian(std::string& bytes, uint64_t value, int size) {
  while (size-- > 0) {
    bytes.push_back(static_cast<char>(value >> (8 * size)));
  }
}

// Empties a buffer, and frees its memory if a large message has made it grow.
inline void clearAndShrink(std::string& buffer) {
  constexpr size_t kKeptBytes = 4096;
  if (buffer.capacity() > kKeptBytes) {
    std::string().swap(buffer);
  }
  buffer.clear();
}

}  // namespace thunderlet
