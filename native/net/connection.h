#pragma once

#include <memory>
#include <optional>
#include <string>

#include "native/base/descriptor.h"
#include "native/base/handle.h"
#include "native/net/send-buffer.h"
#include "native/net/server.h"
#include "native/net/websocket.h"
#include "native/rpc/session.h"

namespace thunderlet {

// One client's connection. connection.cc does the I/O and decides when the connection ends, and
// connection-protocols.cc implements the protocols. The public methods only queue work, which the
// server does later in the loop, so they are safe to call from inside any Application callback.
class Connection final : private RpcSession::Delegate {
 public:
  Connection(Server& server, uint32_t id, Descriptor socket, bool overUnixSocket);
  ~Connection();

  uint32_t id() const { return id_; }
  const Codec& codec() const { return session_.codec(); }
  bool usesMsgpack() const { return &codec() == &msgpackCodec(); }

  // The application calls one of these in answer to Application::streamBegan or
  // Application::requested. `headers` is a run of complete header lines. A call does nothing if the
  // connection is not waiting for that kind of answer.
  void acceptStream();
  void acceptWebSocket(std::string_view subprotocol, bool msgpack, bool isThunderClient);
  void acceptCalls(std::string headers);
  void respond(int status, std::string_view headers, std::string_view body);
  std::string_view requestBody() const;

  uint32_t defer() { return session_.defer(); }
  bool isDeferred() const { return session_.isDeferred(); }
  // Answers a deferred call. Returns false under backpressure, and further answers should then wait
  // for Application::drained.
  bool settle(uint32_t ticket, bool failed, std::string_view body, int httpStatus);
  // If `method` is empty, `params` is the whole message.
  void notify(std::string_view method, const SharedBytes& params);

  // The application's own record of this client.
  void* attachment = nullptr;

 private:
  friend class Server;

  enum class Transport { kUnknown, kStream, kHttp, kWebSocket };
  enum class Phase {
    kOpen,
    kFinishing,  // No new messages are accepted, but calls in flight are answered.
    kLingering,  // All is sent. Input is discarded, because closing on unread input loses output.
    kClosed,
  };
  // How far the application has got with the current HTTP request, or with the start of a stream.
  enum class Pending { kNothing, kDecision, kBodyToRun, kAnswer };

  // connection.cc
  void ready(int events);
  bool wantsInput() const;
  void read();
  void consume(Input& input);
  bool acceptsMessages() const;
  bool hasBackpressure() const;
  bool shouldEmitDrain() const { return needsDrain_ && !hasBackpressure(); }
  bool canResume() const;
  bool serve();
  bool processBacklog();
  void resume();
  void flush();
  void updateBufferedBytes();
  bool prepareToSend();
  void schedule();
  void finish();
  void drop();
  void terminate(std::string reason);
  void deadlinePassed();
  void idleTimePassed();
  size_t bufferedBytes() const;

  // connection-protocols.cc
  void chooseTransport(uint8_t firstByte);
  void beginHttp();
  void handle(const Item& item);
  void refuse(int code, std::string_view reason);
  void closeGracefully();
  // If `shared` is given, it holds one of the pieces of `message`, and that piece is not copied.
  void send(const Pieces& message, const SharedBytes& shared = {});
  void sendResponse(int status, std::string_view headers, const Pieces& body);
  HttpReader& http() const { return static_cast<HttpReader&>(*reader_); }
  std::optional<std::string_view> call(std::string_view method, std::string_view params) override;
  void sendReply(const Pieces& reply, int httpStatus) override;

  Server& server_;
  const Limits& limits_;
  const uint32_t id_;
  Descriptor socket_;
  Poll poll_;
  Timer deadline_;
  Timer sendTimer_;
  std::optional<Timer> idle_;

  Transport transport_ = Transport::kUnknown;
  Phase phase_ = Phase::kOpen;
  Pending pending_ = Pending::kNothing;
  std::unique_ptr<Reader> reader_;
  RpcSession session_;
  // Unprocessed input. It is either waiting for the rest of its batch of connections to be read, or
  // arrived while calls were paused.
  std::string backlog_;
  SendBuffer sendBuffer_;
  std::string responseHeaders_;
  // Why the connection was terminated. The reason is kept until the application can be told.
  std::string terminationReason_;
  size_t accountedBytes_ = 0;
  bool scheduled_ = false;
  bool needsDrain_ = false;
  bool inputEnded_ = false;
  bool outputBroken_ = false;
  bool active_ = false;
  bool pinged_ = false;
};

}  // namespace thunderlet
