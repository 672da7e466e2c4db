#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "native/base/handle.h"
#include "native/base/limits.h"
#include "native/net/http.h"
#include "native/net/listener.h"
#include "native/net/lookout.h"

namespace thunderlet {

class Connection;

// Listens, owns the connections, and writes what they have to send at least once a turn.
// Everything runs on the loop's thread. A connection is destroyed only from the server's own
// turn, so one that the application is told about outlives that call.
class Server {
 public:
  class Application {
   public:
    // Runs `work`, which may make any of the calls below, and then whatever those left to do.
    virtual void enter(const std::function<void()>& work) = 0;

    virtual void opened(Connection& connection, const PeerIdentity& peer) = 0;
    // After either of these the connection waits until it is told how to go on.
    virtual void streamBegan(Connection& connection, bool msgpack) = 0;
    virtual void requested(Connection& connection, const HttpRequest& request) = 0;
    // As Exchanges::Peer::call.
    virtual std::optional<std::string_view> called(Connection& connection, std::string_view method,
                                                   std::string_view params) = 0;
    virtual void drained(Connection& connection) = 0;
    virtual void closed(Connection& connection) = 0;
    // A client was turned away or cut off. `connection` is null if it never had one.
    virtual void refused(Connection* connection, std::string_view reason) = 0;

   protected:
    ~Application() = default;
  };

  Server(uv_loop_t* loop, const Limits& limits, Application& application);
  ~Server();

  // Both throw if they cannot listen. Port 0 picks a free port, which is returned.
  uint16_t listenTcp(const std::string& address, uint16_t port);
  void listenUnix(const std::string& path, std::optional<uint32_t> group);

  // Takes over a socket that listens already. Gives its port, or 0 for a Unix socket, whose file
  // stays its maker's.
  uint16_t adopt(int descriptor);

  // Stops listening, says goodbye to every client and lets the loop end.
  void close(std::function<void()> closed);

  Connection* find(uint32_t id) const;

 private:
  friend class Connection;

  static constexpr size_t kReadBytes = 64 * 1024;

  Listener& addListener(Descriptor socket, std::string path);
  void accept(Descriptor socket, const PeerIdentity& peer);
  void schedule(Connection& connection);
  void serveScheduled();
  void shedLargest();

  uv_loop_t* const loop_;
  const Limits limits_;
  Application& application_;
  // Shared by all connections, which keep only what they cannot use at once.
  const std::unique_ptr<char[]> readBuffer_{new char[kReadBytes]};
  std::vector<std::unique_ptr<Listener>> listeners_;
  std::unordered_map<uint32_t, std::unique_ptr<Connection>> connections_;
  std::vector<Connection*> scheduled_;
  std::vector<Connection*> serving_;
  Handle<uv_prepare_t> beforePoll_{this};
  Lookout lookout_{loop_, limits_.awakeUs};
  size_t bufferedBytes_ = 0;
  uint32_t lastId_ = 0;
  bool closing_ = false;
  std::function<void()> closed_;
};

}  // namespace thunderlet
