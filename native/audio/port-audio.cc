#include "native/audio/device.h"
#include "native/audio/library.h"

#ifdef THUNDERLET_WITH_PORTAUDIO

#include <portaudio.h>

#include <mutex>

#include "native/audio/ring-buffer.h"

namespace thunderlet {
namespace {

struct PortAudio {
  static constexpr const char* kLibrary = "libportaudio.so.2";
  THUNDERLET_IMPORT(Pa_Initialize);
  THUNDERLET_IMPORT(Pa_Terminate);
  THUNDERLET_IMPORT(Pa_GetErrorText);
  THUNDERLET_IMPORT(Pa_OpenDefaultStream);
  THUNDERLET_IMPORT(Pa_StartStream);
  THUNDERLET_IMPORT(Pa_StopStream);
  THUNDERLET_IMPORT(Pa_CloseStream);
  THUNDERLET_IMPORT(Pa_ReadStream);
  THUNDERLET_IMPORT(Pa_WriteStream);
  // PortAudio's calls to open and close a stream are not thread-safe.
  std::mutex lock;
};

PortAudio& api() {
  static PortAudio loaded;
  return loaded;
}

class PortAudioStream final : public AudioSource, public AudioSink {
 public:
  PortAudioStream(bool captures, uint32_t rate) : captures_(captures) {
    const std::lock_guard held(api().lock);
    checkPortAudio(api().Pa_Initialize());
    PaError error = api().Pa_OpenDefaultStream(&stream_, captures, !captures, paInt16, rate,
                                               rate / 100, nullptr, nullptr);
    if (error == paNoError) {
      error = api().Pa_StartStream(stream_);
    }
    if (error != paNoError) {
      close();
      checkPortAudio(error);
    }
  }

  ~PortAudioStream() override {
    const std::lock_guard held(api().lock);
    close();
  }

  void read(int16_t* to, size_t count) override {
    checkPortAudio(api().Pa_ReadStream(stream_, to, count));
  }
  void write(const int16_t* samples, size_t count) override {
    checkPortAudio(api().Pa_WriteStream(stream_, samples, count));
  }
  void drain() override { api().Pa_StopStream(stream_); }

 private:
  void close() {
    if (stream_ != nullptr) {
      api().Pa_CloseStream(stream_);
    }
    api().Pa_Terminate();
  }

  void checkPortAudio(PaError error) const {
    if (error != paNoError && error != paInputOverflowed && error != paOutputUnderflowed) {
      throw std::runtime_error(std::string("PortAudio cannot ") +
                               (captures_ ? "capture: " : "play: ") + api().Pa_GetErrorText(error));
    }
  }

  bool captures_;
  PaStream* stream_ = nullptr;
};

}  // namespace

void requirePortAudio() {
  api();
}

std::unique_ptr<AudioSource> openPortAudioInput() {
  return std::make_unique<PortAudioStream>(true, kSampleRate);
}

std::unique_ptr<AudioSink> openPortAudioOutput(uint32_t rate) {
  return std::make_unique<PortAudioStream>(false, rate);
}

}  // namespace thunderlet

#else

namespace thunderlet {

void requirePortAudio() {
  throw std::runtime_error("PortAudio was left out of this build");
}

std::unique_ptr<AudioSource> openPortAudioInput() {
  requirePortAudio();
  return nullptr;
}

std::unique_ptr<AudioSink> openPortAudioOutput(uint32_t) {
  requirePortAudio();
  return nullptr;
}

}  // namespace thunderlet

#endif
