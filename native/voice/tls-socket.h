#pragma once

#include <openssl/ssl.h>

#include <memory>
#include <string>
#include <string_view>

#include "native/base/descriptor.h"

namespace thunderlet {

// A connection to a verified server that has agreed to HTTP/2. All of it throws std::exception.
class TlsSocket {
 public:
  // Blocks, but for the name's lookup at most `timeoutMs` at each step. Nothing else blocks. With a
  // `caFile`, only that is trusted.
  TlsSocket(const std::string& host, uint16_t port, const std::string& caFile, uint32_t timeoutMs);

  int descriptor() const { return socket_.get(); }
  // Both give 0 if they would have to wait.
  size_t read(char* to, size_t room);
  size_t write(std::string_view bytes);

 private:
  size_t resultOf(int count);

  Descriptor socket_;
  std::unique_ptr<SSL, void (*)(SSL*)> tls_{nullptr, SSL_free};
};

}  // namespace thunderlet
