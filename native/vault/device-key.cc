#include "native/vault/device-key.h"

#include <openssl/ec.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include "native/base/openssl.h"

namespace thunderlet {
namespace {

using Buffer = std::unique_ptr<BIO, int (*)(BIO*)>;
using Certificate = std::unique_ptr<X509, void (*)(X509*)>;

Key makeKey() {
  const std::unique_ptr<EVP_PKEY_CTX, void (*)(EVP_PKEY_CTX*)> maker(
      EVP_PKEY_CTX_new_id(EVP_PKEY_EC, nullptr), EVP_PKEY_CTX_free);
  EVP_PKEY* key = nullptr;
  checkOpenSsl(maker && EVP_PKEY_keygen_init(maker.get()) > 0 &&
                   EVP_PKEY_CTX_set_ec_paramgen_curve_nid(maker.get(), NID_X9_62_prime256v1) > 0 &&
                   EVP_PKEY_keygen(maker.get(), &key) > 0,
               "make a key");
  return {key, EVP_PKEY_free};
}

// The certificate is valid at any date, because a box may not know the time when it first starts.
Certificate certify(EVP_PKEY* key) {
  Certificate owned(X509_new(), X509_free);
  X509* made = owned.get();
  checkOpenSsl(made && X509_set_version(made, 2) &&
                   ASN1_INTEGER_set(X509_get_serialNumber(made), 1) &&
                   ASN1_TIME_set_string(X509_getm_notBefore(made), "700101000000Z") &&
                   ASN1_TIME_set_string(X509_getm_notAfter(made), "99991231235959Z") &&
                   X509_NAME_add_entry_by_txt(X509_get_subject_name(made), "CN", MBSTRING_ASC,
                                              bytesOf("Thunderlet device"), -1, -1, 0) &&
                   X509_set_issuer_name(made, X509_get_subject_name(made)) &&
                   X509_set_pubkey(made, key) && X509_sign(made, key, EVP_sha256()) > 0,
               "make a certificate");
  return owned;
}

std::string contentOf(const Buffer& buffer) {
  char* data = nullptr;
  const auto size = static_cast<size_t>(BIO_get_mem_data(buffer.get(), &data));
  return {data, size};
}

}  // namespace

std::string makeDeviceKey() {
  const Key key = makeKey();
  const Buffer pem(BIO_new(BIO_s_mem()), BIO_free);
  checkOpenSsl(
      pem &&
          PEM_write_bio_PrivateKey(pem.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr) &&
          PEM_write_bio_X509(pem.get(), certify(key.get()).get()),
      "write a key");
  return contentOf(pem);
}

std::optional<std::string> publicKeyOf(std::string_view pem) {
  const auto reader = [&] {
    return Buffer(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free);
  };
  // Without a password given, libcrypto would ask the terminal for one.
  char password[] = "";
  const Key key(PEM_read_bio_PrivateKey(reader().get(), nullptr, nullptr, password), EVP_PKEY_free);
  const Certificate certificate(PEM_read_bio_X509(reader().get(), nullptr, nullptr, password),
                                X509_free);
  if (!key || !certificate || X509_check_private_key(certificate.get(), key.get()) != 1) {
    return std::nullopt;
  }
  const Buffer der(BIO_new(BIO_s_mem()), BIO_free);
  checkOpenSsl(der && i2d_PUBKEY_bio(der.get(), key.get()), "write a public key");
  return contentOf(der);
}

}  // namespace thunderlet
