#include <sys/random.h>

#include "bindings/bind.h"
#include "native/base/digest.h"
#include "native/base/failure.h"

namespace thunderlet {
namespace {

// Early in a boot this waits until the kernel has entropy.
Bytes randomBytes(uint8_t count) {
  std::string bytes(count, '\0');
  while (getrandom(bytes.data(), count, 0) < 0) {
    if (errno != EINTR) {
      failWith(errno, "get", "random bytes");
    }
  }
  return {bytes};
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
  bind<hash>(exports, "sha256");
  bind<sign>(exports, "hmacSha256");
  bind<equal>(exports, "equal");
}

}  // namespace thunderlet
