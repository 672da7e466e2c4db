// The vault addon. Only workers load it, because it links libcrypto.

#include "bindings/bind.h"
#include "native/base/openssl.h"
#include "native/vault/device-key.h"
#include "native/vault/seal.h"

namespace thunderlet {
namespace {

Bytes sealText(std::string key, std::string plain) {
  return {seal(key, plain)};
}

std::optional<std::string> unsealText(std::string key, std::string sealed) {
  return unseal(key, sealed);
}

std::optional<Bytes> publicKey(std::string pem) {
  const auto der = publicKeyOf(pem);
  return der ? std::optional(Bytes{*der}) : std::nullopt;
}

Napi::Object initialise(Napi::Env, Napi::Object exports) {
  bind<sealText>(exports, "seal");
  bind<unsealText>(exports, "unseal");
  bind<makeDeviceKey>(exports, "makeDeviceKey");
  bind<publicKey>(exports, "publicKey");
  return exports;
}

}  // namespace
}  // namespace thunderlet

using thunderlet::initialise;
NODE_API_MODULE(vault, initialise)
