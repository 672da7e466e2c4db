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
class SatelliteConnection final : public Resource {
 public:
  using Events = std::vector<WyomingReader::Event>;
  // `cause` is set when the connection has ended. The callback may destroy this object.
  using Received = std::function<void(const Events&, std::optional<std::string> cause)>;

  SatelliteConnection(uv_loop_t* loop, Descriptor socket, Received received)
      : received_(std::move(received)),
        stream_(loop, std::move(socket), [this](std::string_view bytes) { receive(bytes); }) {}

  size_t send(std::string_view bytes) {
    stream_.write(bytes);
    return stream_.unsentBytes();
  }

  void startAudio(std::shared_ptr<Microphone> microphone, uint64_t from) {
    from_ = from;
    microphoneReader_.emplace(std::move(microphone), from, [this] { sendAudio(); });
  }

  void stopAudio() {
    if (microphoneReader_) {
      microphoneReader_->stop();
      sendAudio();
      microphoneReader_.reset();
    }
  }

 private:
  // If the peer stops reading, the samples stay in the ring buffer, so memory use does not grow.
  void sendAudio() {
    constexpr size_t kMaxUnsentBytes = 512 * 1024;
    int16_t chunk[1024];
    size_t count = 0;
    while (stream_.unsentBytes() < kMaxUnsentBytes &&
           (count = microphoneReader_->read(chunk, std::size(chunk))) > 0) {
      stream_.write(
          wyomingChunk(asBytes(chunk, count),
                       (microphoneReader_->position() - count - from_) * 1000 / kSampleRate));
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
  std::optional<MicrophoneReader> microphoneReader_;
  uint64_t from_ = 0;
};

std::unique_ptr<ResourceOf<Listener>> listenTcp(Napi::Env env, CString address, uint16_t port,
                                                Napi::Function accepted) {
  const auto onAccept = [call = shareCallback(accepted)](Descriptor socket, PeerIdentity peer) {
    call(std::make_unique<ResourceOf<Descriptor>>(std::move(socket)), peer.address);
  };
  return std::make_unique<ResourceOf<Listener>>(loopOf(env), Listener::bindTcp(address, port), "",
                                                onAccept, [] {});
}

uint16_t portOf(ResourceOf<Listener>* self) {
  return self->value.port();
}

std::unique_ptr<SatelliteConnection> openSatellite(Napi::Env env, ResourceOf<Descriptor>* socket,
                                                   Napi::Function received) {
  return std::make_unique<SatelliteConnection>(loopOf(env), std::move(socket->value),
                                               shareCallback(received));
}

size_t sendText(SatelliteConnection* self, std::string text) {
  return self->send(text);
}

void startChunks(SatelliteConnection* self, ScriptMicrophone* source, uint64_t from) {
  self->startAudio(source->microphone, from);
}

void stopChunks(SatelliteConnection* self) {
  self->stopAudio();
}

}  // namespace

void bindSatellite(Napi::Object exports) {
  bind<listenTcp>(exports, "listen");
  bind<portOf>(exports, "portOf");
  bind<openSatellite>(exports, "openSatellite");
  bind<sendText>(exports, "send");
  bind<startChunks>(exports, "startChunks");
  bind<stopChunks>(exports, "stopChunks");
}

}  // namespace thunderlet
