#pragma once

#include <sys/socket.h>
#include <sys/un.h>

#include <cstddef>
#include <string>

namespace thunderlet {

// The address of a Unix socket: a path, or "@name" for an abstract socket, which has no file.
class UnixAddress {
 public:
  static constexpr size_t kMaxBytes = sizeof(sockaddr_un::sun_path) - 1;

  static bool isAbstract(const std::string& path) { return !path.empty() && path[0] == '@'; }

  explicit UnixAddress(const std::string& path) : length_(path.size()) {
    path.copy(address_.sun_path, kMaxBytes);
    if (isAbstract(path)) {
      address_.sun_path[0] = '\0';
    }
  }

  // Use the address only if this is true.
  bool fits() const { return length_ <= kMaxBytes; }
  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&address_); }
  // The size is exact, because padding would become part of an abstract socket's name.
  socklen_t size() const { return offsetof(sockaddr_un, sun_path) + length_; }

 private:
  sockaddr_un address_{AF_UNIX, {}};
  size_t length_;
};

}  // namespace thunderlet
