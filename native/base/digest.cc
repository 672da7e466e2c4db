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

std::string shortChecksum(std::string_view bytes) {
  char digits[9];
  std::snprintf(digits, sizeof digits, "%08x",
                static_cast<unsigned>(readBigEndian(sha256(bytes).substr(0, 4))));
  return digits;
}

}  // namespace thunderlet
