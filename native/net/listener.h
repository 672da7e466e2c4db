#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>

#include "native/base/descriptor.h"
#include "native/base/handle.h"

namespace thunderlet {

// Who is at the other end of a connection.
struct PeerIdentity {
  bool overUnixSocket = false;
  // TCP only.
  std::string address;
  uint32_t port = 0;
  bool onThisMachine = false;
  // Unix sockets only. These come from the kernel, so the peer cannot forge them.
  uint32_t uid = UINT32_MAX;
  uint32_t gid = UINT32_MAX;
  uint32_t pid = 0;
};

// Who is at the other end of a socket that we have connected. It also sets TCP_NODELAY, as is done
// for an accepted socket.
PeerIdentity identifyPeer(int socket);

// A listening socket. Destroying a Unix socket's listener removes the socket file, unless another
// file has taken its place.
class Listener {
 public:
  using Accepted = std::function<void(Descriptor socket, PeerIdentity peer)>;

  // Both throw std::system_error.
  static Descriptor bindTcp(const std::string& address, uint16_t port);
  static Descriptor bindUnix(const std::string& path, std::optional<uint32_t> group,
                             std::optional<uint32_t> mode = std::nullopt);

  // `exhausted` is called for each client turned away because the process has no descriptor left.
  Listener(uv_loop_t* loop, Descriptor socket, std::string path, Accepted accepted,
           std::function<void()> exhausted);
  ~Listener();

  uint16_t port() const;

  // Stops accepting, so that clients wait in the kernel's queue.
  void pause() { poll_.watch(0); }
  // Accepts one client and then pauses. From now on `accepted` may destroy the listener.
  void acceptOne();

 private:
  void acceptWaiting();

  Descriptor socket_;
  std::string path_;
  // The device and inode of the socket file.
  std::optional<std::pair<dev_t, ino_t>> file_;
  bool acceptsOne_ = false;
  Accepted accepted_;
  std::function<void()> exhausted_;
  // A spare descriptor. When the process runs out, it is closed briefly so that a waiting client
  // can be accepted and disconnected. Otherwise that client would keep waking the loop.
  Descriptor spare_;
  Poll poll_;
};

}  // namespace thunderlet
