#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "native/base/limits.h"
#include "native/rpc/codec.h"

namespace thunderlet {

inline constexpr int kParseError = -32700;
inline constexpr int kInvalidRequest = -32600;
inline constexpr int kInternalError = -32603;

// JSON-RPC 2.0 on one connection: matches replies to requests, collects the replies of a batch, and
// sends no reply to a notification.
class RpcSession {
 public:
  class Delegate {
   public:
    // Returns the encoded result, which must stay valid until the next call, or nothing if the
    // handler called defer().
    virtual std::optional<std::string_view> call(std::string_view method,
                                                 std::string_view params) = 0;

    // Called once for every message received. `reply` is empty if the message needs no reply.
    virtual void sendReply(const Pieces& reply, int httpStatus) = 0;

   protected:
    ~Delegate() = default;
  };

  RpcSession(Delegate& delegate, const Limits& limits) : delegate_(delegate), limits_(limits) {}

  const Codec& codec() const { return *codec_; }
  void setCodec(const Codec& codec) { codec_ = &codec; }
  size_t inFlight() const { return deferred_.size(); }
  // The size of the parameters of the calls in flight, which their handlers keep in memory.
  size_t inFlightBytes() const { return inFlightBytes_; }
  // The size of the replies collected for unfinished batches.
  size_t batchedBytes() const { return batchedBytes_; }

  void receive(std::string_view message);

  // Defers the current call, and returns the ticket with which settle() answers it. Outside
  // Delegate::call there is no current call, and the result is 0.
  uint32_t defer();
  bool isDeferred() const { return current_ == nullptr; }
  void settle(uint32_t ticket, bool failed, std::string_view body, int httpStatus);

 private:
  struct Batch {
    std::string replies;
    uint32_t count = 0;
    size_t unanswered = 0;
  };
  struct DeferredCall {
    std::string id;
    std::shared_ptr<Batch> batch;
    size_t bytes;
  };

  void refuse(std::string_view id, int code, const std::string& message);
  void run(const Envelope& call);
  void finish(Batch* batch, std::string_view id, bool failed, std::string_view body, int status);
  void complete(Batch* batch, const Pieces& reply, int httpStatus);

  Delegate& delegate_;
  const Limits& limits_;
  const Codec* codec_ = &jsonCodec();
  ScanResult scan_;
  const Envelope* current_ = nullptr;
  std::shared_ptr<Batch> batch_;
  std::map<uint32_t, DeferredCall> deferred_;
  size_t inFlightBytes_ = 0;
  size_t batchedBytes_ = 0;
  uint32_t lastTicket_ = 0;
};

}  // namespace thunderlet
