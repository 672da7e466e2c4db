#include "bindings/voice/parts.h"
#include "native/net/listener.h"
#include "native/system/stream.h"
#include "native/voice/wyoming.h"

namespace thunderlet {

template <>
struct Convert<WyomingReader::Event> {
  static Napi::Value to(Napi::Env env, const WyomingReader::Event& event) {
    return toScript(env, std::vector{copyBytes(env, event.header), copyBytes(env, event.data),
                                     copyBytes(env, event.payload)});
  }
};

namespace {

// One connection of a Wyoming server.
class Peer final : public Resource {
 public:
  using Events = std::vector<WyomingReader::Event>;
  // With a cause, the connection is over. It may destroy the peer.
  using Received = std::function<void(const Events&, std::optional<std::string> cause)>;

  Peer(uv_loop_t* loop, Descriptor socket, Received received)
      : received_(std::move(received)),
        stream_(loop, std::move(socket), [this](std::string_view bytes) { receive(bytes); }) {}

  size_t send(std::string_view bytes) {
    stream_.write(bytes);
    return stream_.unsentBytes();
  }

  void startAudio(std::shared_ptr<Microphone> microphone, uint64_t from) {
    from_ = from;
    tap_.emplace(std::move(microphone), from, [this] { sendAudio(); });
  }

  void stopAudio() {
    if (tap_) {
      tap_->stop();
      sendAudio();
      tap_.reset();
    }
  }

 private:
  // A peer that does not read falls behind in the ring, and takes no more memory.
  void sendAudio() {
    constexpr size_t kLargestBacklog = 512 * 1024;
    int16_t chunk[1024];
    size_t count = 0;
    while (stream_.unsentBytes() < kLargestBacklog &&
           (count = tap_->read(chunk, std::size(chunk))) > 0) {
      stream_.write(wyomingChunk(asBytes(chunk, count),
                                 (tap_->position() - count - from_) * 1000 / kSampleRate));
    }
  }

  void receive(std::string_view bytes) {
    Events events;
    auto cause =
        bytes.empty() ? std::optional<std::string>("it closed the connection") : std::nullopt;
    try {
      events = reader_.feed(bytes);
    } catch (const std::exception& failure) {
      cause = failure.what();
    }
    const Received received = received_;
    received(events, cause);
  }

  Received received_;
  WyomingReader reader_;
  Stream stream_;
  std::optional<Tap> tap_;
  uint64_t from_ = 0;
};

std::unique_ptr<Held<Listener>> listenTcp(Napi::Env env, CString address, uint16_t port,
                                          Napi::Function accepted) {
  const auto hand = [call = shareCallback(accepted)](Descriptor socket, PeerIdentity peer) {
    call(std::make_unique<Held<Descriptor>>(std::move(socket)), peer.address);
  };
  return std::make_unique<Held<Listener>>(loopOf(env), Listener::bindTcp(address, port), "", hand,
                                          [] {});
}

uint16_t portOf(Held<Listener>* self) {
  return self->it.port();
}

std::unique_ptr<Peer> openPeer(Napi::Env env, Held<Descriptor>* socket, Napi::Function received) {
  return std::make_unique<Peer>(loopOf(env), std::move(socket->it), shareCallback(received));
}

size_t sendText(Peer* self, std::string text) {
  return self->send(text);
}

void startChunks(Peer* self, ScriptMicrophone* source, uint64_t from) {
  self->startAudio(source->microphone, from);
}

void stopChunks(Peer* self) {
  self->stopAudio();
}

}  // namespace

void bindSatellite(Napi::Object exports) {
  bind<listenTcp>(exports, "listen");
  bind<portOf>(exports, "portOf");
  bind<openPeer>(exports, "openPeer");
  bind<sendText>(exports, "send");
  bind<startChunks>(exports, "startChunks");
  bind<stopChunks>(exports, "stopChunks");
}

}  // namespace thunderlet
