#include "native/base/digest.h"

#include <sha1.h>
#include <sha2.h>

#include <cstdio>
#include <stdexcept>
#include <utility>

#include "native/base/text.h"

namespace thunderlet {
namespace {

template <typename Context, size_t kDigestBytes, auto kInit, auto kUpdate, auto kFinal>
std::string digestWith(std::string_view bytes) {
  std::string digest(kDigestBytes, '\0');
  Context context;
  kInit(&context);
  kUpdate(&context, reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
  kFinal(reinterpret_cast<uint8_t*>(digest.data()), &context);
  return digest;
}

constexpr HashFunction kSha1{
    SHA1_BLOCK_LENGTH, digestWith<SHA1_CTX, SHA1_DIGEST_LENGTH, SHA1Init, SHA1Update, SHA1Final>};
constexpr HashFunction kSha256{
    SHA256_BLOCK_LENGTH,
    digestWith<SHA2_CTX, SHA256_DIGEST_LENGTH, SHA256Init, SHA256Update, SHA256Final>};
constexpr HashFunction kSha384{
    SHA384_BLOCK_LENGTH,
    digestWith<SHA2_CTX, SHA384_DIGEST_LENGTH, SHA384Init, SHA384Update, SHA384Final>};
constexpr HashFunction kSha512{
    SHA512_BLOCK_LENGTH,
    digestWith<SHA2_CTX, SHA512_DIGEST_LENGTH, SHA512Init, SHA512Update, SHA512Final>};

}  // namespace

HashFunction hashFunctionNamed(std::string_view name) {
  for (const auto& [known, hash] : {std::pair("SHA-1", kSha1), std::pair("SHA-256", kSha256),
                                    std::pair("SHA-384", kSha384), std::pair("SHA-512", kSha512)}) {
    if (name == known) {
      return hash;
    }
  }
  throw std::invalid_argument("there is no hash function " + std::string(name));
}

// RFC 2104.
std::string hmac(HashFunction hash, std::string_view key, std::string_view message) {
  std::string block = key.size() > hash.blockBytes ? hash.digest(key) : std::string(key);
  block.resize(hash.blockBytes);
  const auto padded = [&](char pad) {
    std::string mixed = block;
    for (char& byte : mixed) {
      byte ^= pad;
    }
    return mixed;
  };
  return hash.digest(padded(0x5c) + hash.digest(padded(0x36).append(message)));
}

std::string sha256(std::string_view bytes) {
  return kSha256.digest(bytes);
}

std::string hmacSha256(std::string_view key, std::string_view message) {
  return hmac(kSha256, key, message);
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
