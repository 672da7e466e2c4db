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
  const timeval patience{static_cast<time_t>(timeoutMs / 1000),
                         static_cast<suseconds_t>(timeoutMs % 1000 * 1000)};
  const int on = 1;
  int error = 0;
  for (const addrinfo* each = first; each != nullptr; each = each->ai_next) {
    Descriptor line(socket(each->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    setsockopt(line.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    setsockopt(line.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(line.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    if (connect(line.get(), each->ai_addr, each->ai_addrlen) == 0) {
      return line;
    }
    error = errno == EINPROGRESS ? ETIMEDOUT : errno;
  }
  failWith(error, "connect to", host);
}

}  // namespace thunderlet
