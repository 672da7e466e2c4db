#pragma once

#include <openssl/evp.h>

#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

namespace thunderlet {

using Key = std::unique_ptr<EVP_PKEY, void (*)(EVP_PKEY*)>;

inline const unsigned char* bytesOf(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

inline unsigned char* writableBytesOf(std::string& text) {
  return reinterpret_cast<unsigned char*>(text.data());
}

inline void checkOpenSsl(bool succeeded, const char* action) {
  if (!succeeded) {
    throw std::runtime_error(std::string("libcrypto could not ") + action);
  }
}

}  // namespace thunderlet
