#include "native/base/digest.h"

#include <sha2.h>

#include <cstdio>

#include "native/base/text.h"

namespace thunderlet {

std::string sha256(std::string_view bytes) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA2_CTX hash;
  SHA256Init(&hash);
  SHA256Update(&hash, reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
  SHA256Final(reinterpret_cast<uint8_t*>(digest.data()), &hash);
  return digest;
}

// RFC 2104.
std::string hmacSha256(std::string_view key, std::string_view message) {
  std::string block = key.size() > SHA256_BLOCK_LENGTH ? sha256(key) : std::string(key);
  block.resize(SHA256_BLOCK_LENGTH);
  const auto padded = [&](char pad) {
    std::string mixed = block;
    for (char& byte : mixed) {
      byte ^= pad;
    }
    return mixed;
  };
  return sha256(padded(0x5c) + sha256(padded(0x36).append(message)));
}

bool equalInConstantTime(std::string_view left, std::string_view right) {
  if (left.size() != right.size()) {
    return false;
  }
  volatile uint8_t difference = 0;
  for (size_t index = 0; index < left.size(); ++index) {
    difference = difference | (byteAt(left, index) ^ byteAt(right, index));
  }
  return difference == 0;
}

}  // namespace thunderlet
