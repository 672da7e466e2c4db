#pragma once

#include <sys/socket.h>

#include <string>
#include <string_view>

#include "native/base/descriptor.h"

namespace thunderlet {

// Where a server listens. `address` is ADDRESS:PORT/PATH for a WebSocket, or a Unix socket's path.
struct Endpoint {
  std::string address;
  bool msgpack = false;
};

// One blocking connection that carries whole messages. Every failure throws.
class BlockingClient {
 public:
  explicit BlockingClient(const Endpoint& endpoint);

  int descriptor() const { return socket_.get(); }

  void queue(std::string_view message);
  void flush();

  // Reads once, and calls `received(message)` for each message that is then whole.
  template <typename Received>
  void receive(Received&& received) {
    read();
    std::string_view rest = input_;
    for (std::string_view message; take(rest, message); fragments_.clear()) {
      received(message);
    }
    input_.erase(0, input_.size() - rest.size());
  }

  // Sends a call in JSON, and returns the next message that arrives.
  std::string call(std::string_view method, std::string_view params);

 private:
  void connect(int family, const void* address, socklen_t size);
  void handshake(const std::string& host, const std::string& path);
  void read();
  bool take(std::string_view& rest, std::string_view& message);

  Endpoint endpoint_;
  bool isStream_;
  Descriptor socket_;
  std::string input_;
  std::string fragments_;
  std::string output_;
};

}  // namespace thunderlet
