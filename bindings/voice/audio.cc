#include "bindings/voice/parts.h"
#include "native/audio/capture.h"
#include "native/audio/keyword.h"
#include "native/audio/playback.h"

namespace thunderlet {
namespace {

using ScriptDecoder = Held<std::unique_ptr<Decoder>>;
using ScriptPlayback = Held<Playback>;

AudioFormat formatOf(Napi::Object given) {
  return {field<std::string>(given, "codec"), field<uint32_t>(given, "samplerate"),
          field<uint32_t>(given, "channels")};
}

std::unique_ptr<ScriptMicrophone> openMicrophone(Napi::Env env) {
  auto made = std::make_unique<ScriptMicrophone>();
  made->microphone = std::make_shared<Microphone>(loopOf(env));
  return made;
}

uint64_t position(ScriptMicrophone* self) {
  return self->microphone->position();
}

uint64_t takeLost(ScriptMicrophone* self) {
  return self->microphone->takeLost();
}

std::unique_ptr<Held<Capture>> capture(Napi::Env env, ScriptMicrophone* to, Napi::Function failed) {
  return std::make_unique<Held<Capture>>(loopOf(env), openPortAudioInput(), to->microphone,
                                         shareCallback(failed));
}

std::unique_ptr<ScriptDecoder> openDecoder(Napi::Object format) {
  return std::make_unique<ScriptDecoder>(makeRingDecoder(formatOf(format)));
}

void push(ScriptMicrophone* to, ScriptDecoder* decoder, Napi::Value bytes) {
  const Samples samples = decoder->it->decode(viewBytes(bytes));
  to->microphone->write(samples.data(), samples.size());
}

class Spotter final : public Resource {
 public:
  using Heard = std::function<void(uint64_t start, uint64_t end)>;

  Spotter(const std::shared_ptr<Microphone>& microphone, const KeywordModel& model, Heard heard)
      : search_(KeywordSearch::make(model)),
        heard_(std::move(heard)),
        tap_(microphone, microphone->position(), [this] { search(); }) {}

 private:
  // A tenth of a second at a time, so that a backlog does not hold up the loop.
  void search() {
    int16_t frame[kFrameSamples];
    KeywordSearch::Hit hit;
    for (int round = 0; round < 10 && hit.startedAgo == 0; ++round) {
      const size_t count = tap_.read(frame, kFrameSamples);
      if (count == 0) {
        return;
      }
      hit = search_->hear(frame, count);
    }
    tap_.askAgain();
    if (hit.startedAgo > 0) {
      const uint64_t now = tap_.position();
      const Heard heard = heard_;
      heard(now - std::min<uint64_t>(now, hit.startedAgo),
            now - std::min<uint64_t>(now, hit.endedAgo));
    }
  }

  std::unique_ptr<KeywordSearch> search_;
  Heard heard_;
  Tap tap_;
};

std::unique_ptr<Spotter> spot(ScriptMicrophone* on, Napi::Object given, Napi::Function heard) {
  const auto text = [&](const char* name) -> std::string { return field<CString>(given, name); };
  const KeywordModel model{text("folder"), text("dictionary"), text("phrase"), text("threshold")};
  return std::make_unique<Spotter>(on->microphone, model, shareCallback(heard));
}

std::unique_ptr<ScriptPlayback> play(Napi::Env env, Napi::Object format, CString wavPath,
                                     float gain, Napi::Function ended) {
  return std::make_unique<ScriptPlayback>(loopOf(env), formatOf(format), wavPath, gain,
                                          shareCallback(ended));
}

size_t feed(ScriptPlayback* self, Napi::Value bytes) {
  return self->it.feed(viewBytes(bytes));
}

void finish(ScriptPlayback* self) {
  self->it.finish();
}

void setGain(ScriptPlayback* self, float gain) {
  self->it.setGain(gain);
}

uint32_t playedMs(ScriptPlayback* self) {
  return self->it.playedMs();
}

}  // namespace

void bindAudio(Napi::Object exports) {
  bind<openMicrophone>(exports, "openMicrophone");
  bind<position>(exports, "position");
  bind<takeLost>(exports, "takeLost");
  bind<requirePortAudio>(exports, "requirePortAudio");
  bind<capture>(exports, "capture");
  bind<openDecoder>(exports, "openDecoder");
  bind<push>(exports, "push");
  bind<spot>(exports, "spot");
  bind<play>(exports, "play");
  bind<feed>(exports, "feed");
  bind<finish>(exports, "finish");
  bind<setGain>(exports, "setGain");
  bind<playedMs>(exports, "playedMs");
}

}  // namespace thunderlet
