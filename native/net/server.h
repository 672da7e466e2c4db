#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "native/base/handle.h"
#include "native/base/limits.h"
#include "native/net/busy-poller.h"
#include "native/net/http.h"
#include "native/net/listener.h"

namespace thunderlet {

class Connection;

// Listens, owns the connections, and flushes their output at least once per loop iteration.
// Everything runs on the loop's thread. A connection is destroyed only in serveScheduled(), so a
// connection that is passed to an Application callback outlives that callback.
class Server {
 public:
  class Application {
   public:
    // Runs `work`, which may call any of the callbacks below. Then runs whatever those callbacks
    // have queued, such as promise jobs.
    virtual void enter(const std::function<void()>& work) = 0;

    virtual void opened(Connection& connection, const PeerIdentity& peer) = 0;
    // After streamBegan() or requested(), the connection waits for the application to accept or
    // respond.
    virtual void streamBegan(Connection& connection, bool msgpack) = 0;
    virtual void requested(Connection& connection, const HttpRequest& request) = 0;
    // See RpcSession::Delegate::call.
    virtual std::optional<std::string_view> called(Connection& connection, std::string_view method,
                                                   std::string_view params) = 0;
    virtual void drained(Connection& connection) = 0;
    virtual void closed(Connection& connection) = 0;
    // A client was rejected or disconnected. `connection` is null if the client never got a
    // Connection.
    virtual void refused(Connection* connection, std::string_view reason) = 0;

   protected:
    ~Application() = default;
  };

  Server(uv_loop_t* loop, const Limits& limits, Application& application);
  ~Server();

  // Both throw if they cannot listen. Port 0 picks a free port, which is returned.
  uint16_t listenTcp(const std::string& address, uint16_t port);
  void listenUnix(const std::string& path, std::optional<uint32_t> group);

  // Takes over a socket that is already listening. Returns its port, or 0 for a Unix socket. The
  // server does not remove an adopted socket's file.
  uint16_t adopt(int descriptor);

  // Stops listening, closes every connection gracefully, and lets the loop end.
  void close(std::function<void()> closed);

  Connection* find(uint32_t id) const;

 private:
  friend class Connection;

  static constexpr size_t kReadBytes = 64 * 1024;

  Listener& addListener(Descriptor socket, std::string path);
  void accept(Descriptor socket, const PeerIdentity& peer);
  void schedule(Connection& connection);
  void serveScheduled();
  void evictLargest();

  uv_loop_t* const loop_;
  const Limits limits_;
  Application& application_;
  // All connections read into this buffer. Each copies out only the bytes that it cannot process at
  // once.
  const std::unique_ptr<char[]> readBuffer_{new char[kReadBytes]};
  std::vector<std::unique_ptr<Listener>> listeners_;
  std::unordered_map<uint32_t, std::unique_ptr<Connection>> connections_;
  std::vector<Connection*> scheduled_;
  std::vector<Connection*> serving_;
  Handle<uv_prepare_t> beforePoll_{this};
  BusyPoller busyPoller_{loop_, limits_.awakeUs};
  size_t bufferedBytes_ = 0;
  uint32_t lastId_ = 0;
  bool closing_ = false;
  std::function<void()> closed_;
};

}  // namespace thunderlet
