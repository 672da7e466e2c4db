#include <sys/random.h>

#include "bindings/bind.h"
#include "native/base/digest.h"
#include "native/base/failure.h"

namespace thunderlet {
namespace {

// Early in a boot this waits until the kernel has entropy.
void fillFromKernel(void* target, size_t size) {
  for (size_t filled = 0; filled < size;) {
    const ssize_t count = getrandom(static_cast<char*>(target) + filled, size - filled, 0);
    if (count >= 0) {
      filled += count;
    } else if (errno != EINTR) {
      failWith(errno, "get", "random bytes");
    }
  }
}

Bytes randomBytes(uint8_t count) {
  std::string bytes(count, '\0');
  fillFromKernel(bytes.data(), count);
  return {bytes};
}

void fillRandom(Napi::Uint8Array array) {
  fillFromKernel(array.Data(), array.ByteLength());
}

Bytes digestByName(std::string hash, std::string message) {
  return {hashFunctionNamed(hash).digest(message)};
}

Bytes hmacByName(std::string hash, std::string key, std::string message) {
  return {hmac(hashFunctionNamed(hash), key, message)};
}

Bytes hash(std::string message) {
  return {sha256(message)};
}

Bytes sign(std::string key, std::string message) {
  return {hmacSha256(key, message)};
}

bool equal(std::string left, std::string right) {
  return equalInConstantTime(left, right);
}

}  // namespace

void bindCrypto(Napi::Object exports) {
  bindAsync<randomBytes>(exports, "random");
  bind<fillRandom>(exports, "fillRandom");
  bindAsync<digestByName>(exports, "digest");
  bindAsync<hmacByName>(exports, "hmac");
  bind<hash>(exports, "sha256");
  bind<sign>(exports, "hmacSha256");
  bind<equal>(exports, "equal");
}

}  // namespace thunderlet
