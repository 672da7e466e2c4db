#include <fcntl.h>

#include "native/audio/device.h"
#include "native/audio/microphone.h"
#include "native/base/descriptor.h"
#include "native/base/failure.h"

namespace thunderlet {
namespace {

class WavFile final : public AudioSink {
 public:
  WavFile(const std::string& path, uint32_t rate)
      : path_(path),
        rate_(rate),
        file_(check(open(path.c_str(),
                         O_WRONLY | O_CREAT | O_TRUNC | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC, 0600),
                    "write", path)) {}

  // Rewrites the header after each write, so that the file is valid whenever playback stops.
  void write(const int16_t* samples, size_t count) override {
    const std::string_view bytes = asBytes(samples, count);
    std::string header;
    const auto add = [&](const char* tag, std::initializer_list<uint32_t> words) {
      header.append(tag).append(reinterpret_cast<const char*>(words.begin()), 4 * words.size());
    };
    const uint32_t offset = std::exchange(size_, size_ + bytes.size());
    add("RIFF", {size_ + 36});
    // PCM with one channel; samples and bytes per second; 2 bytes and 16 bits per sample.
    add("WAVEfmt ", {16, 1 | 1 << 16, rate_, 2 * rate_, 2 | 16 << 16});
    add("data", {size_});
    check(pwrite(file_.get(), bytes.data(), bytes.size(), header.size() + offset), "write", path_);
    check(pwrite(file_.get(), header.data(), header.size(), 0), "write", path_);
  }

 private:
  std::string path_;
  uint32_t rate_;
  Descriptor file_;
  uint32_t size_ = 0;
};

}  // namespace

std::unique_ptr<AudioSink> openWavOutput(const std::string& path, uint32_t rate) {
  return std::make_unique<WavFile>(path, rate);
}

}  // namespace thunderlet
