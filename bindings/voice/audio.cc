#include "bindings/voice/parts.h"
#include "native/audio/capture.h"
#include "native/audio/keyword.h"
#include "native/audio/playback.h"

namespace thunderlet {
namespace {

using ScriptDecoder = ResourceOf<std::unique_ptr<Decoder>>;
using ScriptPlayback = ResourceOf<Playback>;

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

std::unique_ptr<ResourceOf<Capture>> capture(Napi::Env env, ScriptMicrophone* to,
                                             Napi::Function failed) {
  return std::make_unique<ResourceOf<Capture>>(loopOf(env), openPortAudioInput(), to->microphone,
                                               shareCallback(failed));
}

std::unique_ptr<ScriptDecoder> openDecoder(Napi::Object format) {
  return std::make_unique<ScriptDecoder>(makeRingDecoder(formatOf(format)));
}

void push(ScriptMicrophone* to, ScriptDecoder* decoder, Napi::Value bytes) {
  const Samples samples = decoder->value->decode(viewBytes(bytes));
  to->microphone->write(samples.data(), samples.size());
}

class KeywordSpotter final : public Resource {
 public:
  using Detected = std::function<void(uint64_t start, uint64_t end)>;

  KeywordSpotter(const std::shared_ptr<Microphone>& microphone, const KeywordModel& model,
                 Detected detected)
      : search_(KeywordSearch::make(model)),
        detected_(std::move(detected)),
        microphoneReader_(microphone, microphone->position(), [this] { search(); }) {}

 private:
  // Searches at most a tenth of a second of audio per call, so that a backlog does not block the
  // loop.
  void search() {
    int16_t frame[kFrameSamples];
    KeywordSearch::Detection detection;
    for (int round = 0; round < 10 && detection.startedAgo == 0; ++round) {
      const size_t count = microphoneReader_.read(frame, kFrameSamples);
      if (count == 0) {
        return;
      }
      detection = search_->process(frame, count);
    }
    microphoneReader_.notifyAgain();
    if (detection.startedAgo > 0) {
      const uint64_t now = microphoneReader_.position();
      const Detected detected = detected_;
      detected(now - std::min<uint64_t>(now, detection.startedAgo),
               now - std::min<uint64_t>(now, detection.endedAgo));
    }
  }

  std::unique_ptr<KeywordSearch> search_;
  Detected detected_;
  MicrophoneReader microphoneReader_;
};

std::unique_ptr<KeywordSpotter> startKeywordSpotter(ScriptMicrophone* on, Napi::Object given,
                                                    Napi::Function detected) {
  const auto text = [&](const char* name) -> std::string { return field<CString>(given, name); };
  const KeywordModel model{text("folder"), text("dictionary"), text("phrase"), text("threshold")};
  return std::make_unique<KeywordSpotter>(on->microphone, model, shareCallback(detected));
}

std::unique_ptr<ScriptPlayback> play(Napi::Env env, Napi::Object format, CString wavPath,
                                     float gain, Napi::Function ended) {
  return std::make_unique<ScriptPlayback>(loopOf(env), formatOf(format), wavPath, gain,
                                          shareCallback(ended));
}

size_t feed(ScriptPlayback* self, Napi::Value bytes) {
  return self->value.feed(viewBytes(bytes));
}

void finish(ScriptPlayback* self) {
  self->value.finish();
}

void setGain(ScriptPlayback* self, float gain) {
  self->value.setGain(gain);
}

uint32_t playedMs(ScriptPlayback* self) {
  return self->value.playedMs();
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
  bind<startKeywordSpotter>(exports, "startKeywordSpotter");
  bind<play>(exports, "play");
  bind<feed>(exports, "feed");
  bind<finish>(exports, "finish");
  bind<setGain>(exports, "setGain");
  bind<playedMs>(exports, "playedMs");
}

}  // namespace thunderlet
