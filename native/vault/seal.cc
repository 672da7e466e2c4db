#include "native/vault/seal.h"

#include <openssl/rand.h>

#include "native/base/openssl.h"

namespace thunderlet {
namespace {

constexpr size_t kKeyBytes = 32;
constexpr size_t kNonceBytes = 12;
constexpr size_t kTagBytes = 16;

// If `seals` is set, encrypts and writes `tag`. Otherwise decrypts and verifies `tag`.
std::optional<std::string> crypt(bool seals, std::string_view key, std::string_view nonce,
                                 std::string_view input, std::string& tag) {
  const std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> owned(EVP_CIPHER_CTX_new(),
                                                                         EVP_CIPHER_CTX_free);
  EVP_CIPHER_CTX* cipher = owned.get();
  std::string output(input.size(), '\0');
  int size = 0;
  checkOpenSsl(
      cipher && key.size() == kKeyBytes &&
          EVP_CipherInit_ex(cipher, EVP_aes_256_gcm(), nullptr, bytesOf(key), bytesOf(nonce),
                            seals) &&
          EVP_CipherUpdate(cipher, writableBytesOf(output), &size, bytesOf(input),
                           static_cast<int>(input.size())) &&
          (seals || EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_GCM_SET_TAG, kTagBytes, tag.data())),
      "run AES-GCM");
  const bool done =
      EVP_CipherFinal_ex(cipher, writableBytesOf(output) + size, &size) > 0 &&
      (!seals || EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_GCM_GET_TAG, kTagBytes, tag.data()));
  return done ? std::optional(std::move(output)) : std::nullopt;
}

}  // namespace

std::string seal(std::string_view key, std::string_view plain) {
  std::string nonce(kNonceBytes, '\0');
  std::string tag(kTagBytes, '\0');
  checkOpenSsl(RAND_bytes(writableBytesOf(nonce), kNonceBytes) > 0, "make a nonce");
  const auto hidden = crypt(true, key, nonce, plain, tag);
  checkOpenSsl(hidden.has_value(), "seal");
  return nonce + *hidden + tag;
}

std::optional<std::string> unseal(std::string_view key, std::string_view sealed) {
  if (sealed.size() < kNonceBytes + kTagBytes) {
    return std::nullopt;
  }
  std::string tag(sealed.substr(sealed.size() - kTagBytes));
  return crypt(false, key, sealed.substr(0, kNonceBytes),
               sealed.substr(kNonceBytes, sealed.size() - kNonceBytes - kTagBytes), tag);
}

}  // namespace thunderlet
