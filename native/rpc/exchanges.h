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

// JSON-RPC 2.0 on one connection: matches answers to requests, gathers batches, and keeps quiet
// about notifications.
class Exchanges {
 public:
  class Peer {
   public:
    // Returns the encoded result, which must stay valid until the next call, or nothing if the
    // handler called defer().
    virtual std::optional<std::string_view> call(std::string_view method,
                                                 std::string_view params) = 0;

    // Called once for every message received. `reply` is empty if there is nothing to say.
    virtual void answer(const Pieces& reply, int httpStatus) = 0;

   protected:
    ~Peer() = default;
  };

  Exchanges(Peer& peer, const Limits& limits) : peer_(peer), limits_(limits) {}

  const Codec& codec() const { return *codec_; }
  void use(const Codec& codec) { codec_ = &codec; }
  size_t inFlight() const { return waiting_.size(); }
  // The parameters of the calls in flight, which their handlers hold.
  size_t inFlightBytes() const { return inFlightBytes_; }
  // The replies gathered for unfinished batches.
  size_t batchedBytes() const { return batchedBytes_; }

  void receive(std::string_view message);

  // Only inside Peer::call. Returns the ticket with which settle() answers that call; 0 elsewhere.
  uint32_t defer();
  bool isDeferred() const { return current_ == nullptr; }
  void settle(uint32_t ticket, bool failed, std::string_view body, int httpStatus);

 private:
  struct Batch {
    std::string replies;
    uint32_t count = 0;
    size_t unanswered = 0;
  };
  struct Waiting {
    std::string id;
    std::shared_ptr<Batch> batch;
    size_t bytes;
  };

  void refuse(std::string_view id, int code, const std::string& message);
  void run(const Envelope& call);
  void finish(Batch* batch, std::string_view id, bool failed, std::string_view body, int status);
  void complete(Batch* batch, const Pieces& reply, int httpStatus);

  Peer& peer_;
  const Limits& limits_;
  const Codec* codec_ = &jsonCodec();
  Scan scan_;
  const Envelope* current_ = nullptr;
  std::shared_ptr<Batch> batch_;
  std::map<uint32_t, Waiting> waiting_;
  size_t inFlightBytes_ = 0;
  size_t batchedBytes_ = 0;
  uint32_t lastTicket_ = 0;
};

}  // namespace thunderlet
