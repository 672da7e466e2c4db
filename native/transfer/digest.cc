#include "native/transfer/digest.h"

#include <openssl/pem.h>
#include <openssl/rsa.h>

#include "native/base/openssl.h"

namespace thunderlet {
namespace {

constexpr size_t kDigestBytes = 32;

Key readPublicKey(std::string_view encoded) {
  const std::unique_ptr<BIO, int (*)(BIO*)> text(
      BIO_new_mem_buf(encoded.data(), static_cast<int>(encoded.size())), BIO_free);
  EVP_PKEY* key = PEM_read_bio_PUBKEY(text.get(), nullptr, nullptr, nullptr);
  const unsigned char* binary = bytesOf(encoded);
  return {key != nullptr ? key : d2i_PUBKEY(nullptr, &binary, static_cast<long>(encoded.size())),
          EVP_PKEY_free};
}

bool verifyWith(EVP_PKEY* key, bool pss, std::string_view sha256, std::string_view signature) {
  const std::unique_ptr<EVP_PKEY_CTX, void (*)(EVP_PKEY_CTX*)> context(
      EVP_PKEY_CTX_new(key, nullptr), EVP_PKEY_CTX_free);
  return context && EVP_PKEY_verify_init(context.get()) > 0 &&
         (!pss || EVP_PKEY_CTX_set_rsa_padding(context.get(), RSA_PKCS1_PSS_PADDING) > 0) &&
         EVP_PKEY_CTX_set_signature_md(context.get(), EVP_sha256()) > 0 &&
         EVP_PKEY_verify(context.get(), bytesOf(signature), signature.size(), bytesOf(sha256),
                         sha256.size()) == 1;
}

}  // namespace

StreamDigest::StreamDigest(const std::optional<std::string>& hmacKey) {
  checkOpenSsl(plain_ && EVP_DigestInit_ex(plain_.get(), EVP_sha256(), nullptr), "start SHA-256");
  if (hmacKey) {
    const Key key(
        EVP_PKEY_new_raw_private_key(EVP_PKEY_HMAC, nullptr, bytesOf(*hmacKey), hmacKey->size()),
        EVP_PKEY_free);
    keyed_.reset(EVP_MD_CTX_new());
    checkOpenSsl(key && keyed_ &&
                     EVP_DigestSignInit(keyed_.get(), nullptr, EVP_sha256(), nullptr, key.get()),
                 "start HMAC");
  }
}

void StreamDigest::add(std::string_view bytes) {
  checkOpenSsl(EVP_DigestUpdate(plain_.get(), bytes.data(), bytes.size()), "hash");
  if (keyed_) {
    checkOpenSsl(EVP_DigestSignUpdate(keyed_.get(), bytes.data(), bytes.size()), "hash");
  }
}

std::string StreamDigest::sha256() {
  std::string digest(kDigestBytes, '\0');
  checkOpenSsl(EVP_DigestFinal_ex(plain_.get(), writableBytesOf(digest), nullptr),
               "finish SHA-256");
  return digest;
}

std::string StreamDigest::hmac() {
  if (!keyed_) {
    return {};
  }
  std::string digest(kDigestBytes, '\0');
  size_t size = digest.size();
  checkOpenSsl(EVP_DigestSignFinal(keyed_.get(), writableBytesOf(digest), &size), "finish HMAC");
  return digest;
}

bool verifySignature(std::string_view publicKey, std::string_view sha256,
                     std::string_view signature) {
  const Key key = readPublicKey(publicKey);
  const int type = key ? EVP_PKEY_base_id(key.get()) : EVP_PKEY_NONE;
  const bool isRsa = type == EVP_PKEY_RSA || type == EVP_PKEY_RSA_PSS;
  // Ed25519 signs a whole message, which cannot be checked as a stream.
  if (!isRsa && type != EVP_PKEY_EC) {
    throw std::runtime_error("publickeyfile is not an RSA or EC public key");
  }
  return verifyWith(key.get(), false, sha256, signature) ||
         (isRsa && verifyWith(key.get(), true, sha256, signature));
}

}  // namespace thunderlet
