#include "native/system/connect.h"

#include <netdb.h>
#include <netinet/tcp.h>

#include <memory>

#include "native/base/failure.h"

namespace thunderlet {

Descriptor connectTcp(const std::string& host, uint16_t port, uint32_t timeoutMs) {
  addrinfo wanted{};
  wanted.ai_socktype = SOCK_STREAM;
  addrinfo* first = nullptr;
  if (const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &wanted, &first)) {
    throw std::runtime_error("cannot find " + host + ": " + gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owned(first, freeaddrinfo);
  const timeval timeout{static_cast<time_t>(timeoutMs / 1000),
                        static_cast<suseconds_t>(timeoutMs % 1000 * 1000)};
  const int on = 1;
  int error = 0;
  for (const addrinfo* each = first; each != nullptr; each = each->ai_next) {
    Descriptor connection(socket(each->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    setsockopt(connection.get(), SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    setsockopt(connection.get(), SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    setsockopt(connection.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    if (connect(connection.get(), each->ai_addr, each->ai_addrlen) == 0) {
      return connection;
    }
    error = errno == EINPROGRESS ? ETIMEDOUT : errno;
  }
  failWith(error, "connect to", host);
}

}  // namespace thunderlet
