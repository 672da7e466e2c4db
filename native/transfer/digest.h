#pragma once

#include <openssl/evp.h>

#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace thunderlet {

// SHA-256 of a stream, and with a key its HMAC too. libcrypto uses the processor's SHA
// instructions where there are any.
class StreamDigest {
 public:
  explicit StreamDigest(const std::optional<std::string>& hmacKey);

  void add(std::string_view bytes);

  // Call each of these at most once, after the last add(). The HMAC is empty if there is no key.
  std::string sha256();
  std::string hmac();

 private:
  using Context = std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)>;

  Context plain_{EVP_MD_CTX_new(), EVP_MD_CTX_free};
  Context keyed_{nullptr, EVP_MD_CTX_free};
};

// Verifies a signature made by `openssl dgst -sha256 -sign`, with RSA (PKCS #1 or PSS) or ECDSA.
// The key is PEM or DER. Throws if `publicKey` is not an RSA or EC public key.
bool verifySignature(std::string_view publicKey, std::string_view sha256,
                     std::string_view signature);

}  // namespace thunderlet
