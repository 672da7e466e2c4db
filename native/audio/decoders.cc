#include "native/audio/decoders.h"

#include <mpg123.h>
#include <speex/speex_resampler.h>

#include <stdexcept>

#include "native/audio/ring-buffer.h"
#include "native/base/text.h"

namespace thunderlet {
namespace {

class PcmDecoder final : public Decoder {
 public:
  explicit PcmDecoder(const AudioFormat& format) : channels_(format.channels) {
    rate_ = format.rate;
  }

  Samples decode(std::string_view bytes) override {
    Samples samples(rest_.append(bytes).size() / (2 * channels_));
    size_t offset = 0;
    for (int16_t& sample : samples) {
      int sum = 0;
      for (int channel = 0; channel < channels_; ++channel, offset += 2) {
        sum += static_cast<int16_t>(byteAt(rest_, offset) | byteAt(rest_, offset + 1) << 8);
      }
      sample = static_cast<int16_t>(sum / channels_);
    }
    rest_.erase(0, offset);
    return samples;
  }

 private:
  int channels_;
  std::string rest_;
};

// The tables are those of the IMA's recommended practice.
class AdpcmDecoder final : public Decoder {
 public:
  explicit AdpcmDecoder(const AudioFormat& format) { rate_ = format.rate; }

  Samples decode(std::string_view bytes) override {
    Samples samples;
    for (const unsigned char byte : bytes) {
      samples.push_back(next(byte >> 4));
      samples.push_back(next(byte & 15));
    }
    return samples;
  }

 private:
  int16_t next(int code) {
    static constexpr int kIndexChanges[] = {-1, -1, -1, -1, 2, 4, 6, 8};
    static constexpr int16_t kSteps[] = {
        7,     8,     9,     10,    11,    12,    13,    14,    16,    17,    19,   21,    23,
        25,    28,    31,    34,    37,    41,    45,    50,    55,    60,    66,   73,    80,
        88,    97,    107,   118,   130,   143,   157,   173,   190,   209,   230,  253,   279,
        307,   337,   371,   408,   449,   494,   544,   598,   658,   724,   796,  876,   963,
        1060,  1166,  1282,  1411,  1552,  1707,  1878,  2066,  2272,  2499,  2749, 3024,  3327,
        3660,  4026,  4428,  4871,  5358,  5894,  6484,  7132,  7845,  8630,  9493, 10442, 11487,
        12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767};
    const int step = kSteps[index_];
    const int change =
        step / 8 + (code & 1 ? step / 4 : 0) + (code & 2 ? step / 2 : 0) + (code & 4 ? step : 0);
    sample_ = std::clamp(sample_ + (code & 8 ? -change : change), INT16_MIN, INT16_MAX);
    index_ = std::clamp(index_ + kIndexChanges[code & 7], 0, 88);
    return static_cast<int16_t>(sample_);
  }

  int sample_ = 0;
  int index_ = 0;
};

class Mp3Decoder final : public Decoder {
 public:
  Mp3Decoder() {
    mpg123_init();
    handle_.reset(mpg123_new(nullptr, nullptr));
    if (!handle_ ||
        mpg123_param(handle_.get(), MPG123_ADD_FLAGS,
                     MPG123_MONO_MIX | MPG123_QUIET | MPG123_NO_READAHEAD, 0) != MPG123_OK ||
        mpg123_open_feed(handle_.get()) != MPG123_OK) {
      throw std::runtime_error("libmpg123 could not start");
    }
  }

  Samples decode(std::string_view bytes) override {
    Samples samples;
    int status = mpg123_feed(handle_.get(), reinterpret_cast<const unsigned char*>(bytes.data()),
                             bytes.size());
    while (status == MPG123_OK || status == MPG123_NEW_FORMAT) {
      int16_t block[1152];
      size_t size = 0;
      status =
          mpg123_read(handle_.get(), reinterpret_cast<unsigned char*>(block), sizeof block, &size);
      samples.insert(samples.end(), block, block + size / sizeof *block);
      long rate = 0;
      if (status == MPG123_NEW_FORMAT &&
          mpg123_getformat(handle_.get(), &rate, nullptr, nullptr) == MPG123_OK) {
        rate_ = rate;
      }
    }
    if (status == MPG123_ERR) {
      throw std::runtime_error(std::string("the MP3 is damaged: ") +
                               mpg123_strerror(handle_.get()));
    }
    return samples;
  }

 private:
  std::unique_ptr<mpg123_handle, void (*)(mpg123_handle*)> handle_{nullptr, mpg123_delete};
};

class ResamplingDecoder final : public Decoder {
 public:
  explicit ResamplingDecoder(const AudioFormat& format)
      : inner_(make(format)),
        state_(speex_resampler_init(1, format.rate, kSampleRate, SPEEX_RESAMPLER_QUALITY_VOIP,
                                    nullptr),
               speex_resampler_destroy) {
    if (!state_) {
      throw std::runtime_error("that sample rate cannot be converted");
    }
    speex_resampler_skip_zeros(state_.get());
    rate_ = kSampleRate;
  }

  Samples decode(std::string_view bytes) override {
    const Samples given = inner_->decode(bytes);
    Samples made(uint64_t{given.size()} * kSampleRate / inner_->rate() + kFrameSamples);
    uint32_t taken = given.size();
    uint32_t count = made.size();
    speex_resampler_process_int(state_.get(), 0, given.data(), &taken, made.data(), &count);
    made.resize(count);
    return made;
  }

 private:
  std::unique_ptr<Decoder> inner_;
  std::unique_ptr<SpeexResamplerState, void (*)(SpeexResamplerState*)> state_;
};

}  // namespace

std::unique_ptr<Decoder> Decoder::make(const AudioFormat& format) {
  if (format.codec == "mp3") {
    return std::make_unique<Mp3Decoder>();
  }
  if (format.rate < 8000 || format.rate > 192000 || format.channels < 1 || format.channels > 8) {
    throw std::runtime_error("audio must have 8 to 192 kHz, and 1 to 8 channels");
  }
  if (format.codec == "adpcm") {
    return std::make_unique<AdpcmDecoder>(format);
  }
  return std::make_unique<PcmDecoder>(format);
}

std::unique_ptr<Decoder> makeRingDecoder(const AudioFormat& format) {
  return format.rate == kSampleRate ? Decoder::make(format)
                                    : std::make_unique<ResamplingDecoder>(format);
}

}  // namespace thunderlet
