#pragma once

#include <memory>
#include <optional>
#include <string>

#include "native/base/descriptor.h"
#include "native/base/handle.h"
#include "native/net/outbox.h"
#include "native/net/server.h"
#include "native/net/websocket.h"
#include "native/rpc/exchanges.h"

namespace thunderlet {

// One client. connection.cc moves its bytes and decides when it ends; connection-protocols.cc
// gives the bytes their meaning. The public calls only queue work for the server's next turn, so
// they are safe from inside any Application call.
class Connection final : private Exchanges::Peer {
 public:
  Connection(Server& server, uint32_t id, Descriptor socket, bool overUnixSocket);
  ~Connection();

  uint32_t id() const { return id_; }
  const Codec& codec() const { return exchanges_.codec(); }
  bool speaksMsgpack() const { return &codec() == &msgpackCodec(); }

  // The answers to Application::streamBegan and Application::requested. `headers` is a run of
  // complete header lines. A call that does not fit what is being waited for does nothing.
  void acceptStream();
  void acceptWebSocket(std::string_view subprotocol, bool msgpack, bool isThunderClient);
  void acceptCalls(std::string headers);
  void respond(int status, std::string_view headers, std::string_view body);
  std::string_view requestBody() const;

  uint32_t defer() { return exchanges_.defer(); }
  bool isDeferred() const { return exchanges_.isDeferred(); }
  // Returns false if the client has so much to read that further answers should wait for
  // Application::drained.
  bool settle(uint32_t ticket, bool failed, std::string_view body, int httpStatus);
  // Without a method, `params` is the whole message.
  void notify(std::string_view method, const SharedBytes& params);

  // The application's own record of this client.
  void* attachment = nullptr;

 private:
  friend class Server;

  enum class Transport { kUnknown, kStream, kHttp, kWebSocket };
  enum class Phase {
    kOpen,
    kFinishing,  // Takes no more messages, but answers those it has.
    kLingering,  // All is sent. Input is discarded, because closing on unread input loses output.
    kClosed,
  };
  // An HTTP request, or the start of a stream, on its way through the application.
  enum class Pending { kNothing, kDecision, kBodyToRun, kAnswer };

  // connection.cc
  void ready(int events);
  bool wantsInput() const;
  void read();
  void consume(Input& input);
  bool takesMessages() const;
  bool congested() const;
  bool owesDrainNotice() const { return wantsDrainNotice_ && !congested(); }
  bool canResume() const;
  bool serve();
  bool runWaiting();
  void resume();
  void flush();
  void account();
  bool hasRoom();
  void schedule();
  void finish();
  void drop();
  void cutOff(std::string reason);
  void deadlinePassed();
  void idleTimePassed();
  size_t bufferedBytes() const;

  // connection-protocols.cc
  void chooseTransport(uint8_t firstByte);
  void beginHttp();
  void handle(const Item& item);
  void refuse(int code, std::string_view reason);
  void sayGoodbye();
  // `shared`, if it is given, is one of the pieces.
  void send(const Pieces& message, const SharedBytes& shared = {});
  void sendResponse(int status, std::string_view headers, const Pieces& body);
  HttpReader& http() const { return static_cast<HttpReader&>(*reader_); }
  std::optional<std::string_view> call(std::string_view method, std::string_view params) override;
  void answer(const Pieces& reply, int httpStatus) override;

  Server& server_;
  const Limits& limits_;
  const uint32_t id_;
  Descriptor socket_;
  Poll poll_;
  Timer deadline_;
  Timer stall_;
  std::optional<Timer> idle_;

  Transport transport_ = Transport::kUnknown;
  Phase phase_ = Phase::kOpen;
  Pending pending_ = Pending::kNothing;
  std::unique_ptr<Reader> reader_;
  Exchanges exchanges_;
  // Input that waits for others' to be read, or arrived while no messages were taken.
  std::string backlog_;
  Outbox outbox_;
  std::string responseHeaders_;
  // Why it was cut off, kept until the application can be told.
  std::string cutOffReason_;
  size_t accountedBytes_ = 0;
  bool scheduled_ = false;
  bool wantsDrainNotice_ = false;
  bool inputEnded_ = false;
  bool outputBroken_ = false;
  bool active_ = false;
  bool pinged_ = false;
};

}  // namespace thunderlet
