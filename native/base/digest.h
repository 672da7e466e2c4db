#pragma once

#include <string>
#include <string_view>

// Digests, through libmd: libcrypto would cost the resident process 1.6 MB.
namespace thunderlet {

struct HashFunction {
  size_t blockBytes;
  std::string (*digest)(std::string_view bytes);
};

// Takes "SHA-1", "SHA-256", "SHA-384" or "SHA-512", and throws for any other name.
HashFunction hashFunctionNamed(std::string_view name);

std::string hmac(HashFunction hash, std::string_view key, std::string_view message);

std::string sha256(std::string_view bytes);

std::string hmacSha256(std::string_view key, std::string_view message);

// The running time depends only on the lengths, not on the contents.
bool equalInConstantTime(std::string_view left, std::string_view right);

}  // namespace thunderlet
