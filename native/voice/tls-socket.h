#pragma once

#include <openssl/ssl.h>

#include <memory>
#include <string>
#include <string_view>

#include "native/base/descriptor.h"

namespace thunderlet {

// A TLS connection to a verified server that has negotiated HTTP/2. Failures throw std::exception.
class TlsSocket {
 public:
  // The constructor is the only call that blocks. Each step takes at most `timeoutMs`, except the
  // DNS lookup, which has no limit. If `caFile` is given, only its certificates are trusted.
  TlsSocket(const std::string& host, uint16_t port, const std::string& caFile, uint32_t timeoutMs);

  int descriptor() const { return socket_.get(); }
  // Both return 0 if they would block.
  size_t read(char* to, size_t capacity);
  size_t write(std::string_view bytes);

 private:
  size_t resultOf(int count);

  Descriptor socket_;
  std::unique_ptr<SSL, void (*)(SSL*)> tls_{nullptr, SSL_free};
};

}  // namespace thunderlet
