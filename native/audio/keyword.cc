#include "native/audio/keyword.h"

#include "native/audio/library.h"

#ifdef THUNDERLET_WITH_KEYWORD

#include <pocketsphinx.h>
#include <sphinxbase/err.h>

namespace thunderlet {
namespace {

class PocketSphinxSearch final : public KeywordSearch {
 public:
  explicit PocketSphinxSearch(const KeywordModel& model) {
    err_set_logfp(nullptr);
    cmd_ln_t* options = cmd_ln_init(nullptr, ps_args(), true, "-hmm", model.folder.c_str(), "-dict",
                                    model.dictionary.c_str(), "-keyphrase", model.phrase.c_str(),
                                    "-kws_threshold", model.threshold.c_str(), nullptr);
    decoder_ = options != nullptr ? ps_init(options) : nullptr;
    cmd_ln_free_r(options);
    if (decoder_ == nullptr || !isInDictionary(model.phrase) || ps_start_utt(decoder_) < 0) {
      ps_free(decoder_);
      throw std::runtime_error("pocketsphinx cannot load " + model.folder + ", or " +
                               model.dictionary + " lacks \"" + model.phrase + "\"");
    }
  }

  ~PocketSphinxSearch() override { ps_free(decoder_); }

  Detection process(const int16_t* samples, size_t count) override {
    Detection detection;
    ps_process_raw(decoder_, samples, count, false, false);
    ps_seg_t* segment = ps_get_hyp(decoder_, nullptr) != nullptr ? ps_seg_iter(decoder_) : nullptr;
    if (segment != nullptr) {
      int first = 0;
      int last = 0;
      ps_seg_frames(segment, &first, &last);
      ps_seg_free(segment);
      detection = {static_cast<uint32_t>((last - first + 1 + kDelayFrames) * kFrameSamples),
                   kDelayFrames * kFrameSamples};
    }
    // Restart the utterance regularly: it keeps growing, and pocketsphinx adapts to the room's
    // acoustics only when an utterance ends.
    utteranceSamples_ += count;
    if (detection.startedAgo > 0 ||
        utteranceSamples_ > (ps_get_in_speech(decoder_) ? 60 : 5) * kSampleRate) {
      utteranceSamples_ = 0;
      ps_end_utt(decoder_);
      ps_start_utt(decoder_);
    }
    return detection;
  }

 private:
  // pocketsphinx starts even if a word is missing from its dictionary, and then never detects the
  // phrase.
  bool isInDictionary(const std::string& phrase) {
    for (size_t start = 0, end = 0; end != phrase.npos; start = end + 1) {
      end = phrase.find(' ', start);
      char* phones = ps_lookup_word(decoder_, phrase.substr(start, end - start).c_str());
      if (phones == nullptr) {
        return false;
      }
      std::free(phones);
    }
    return true;
  }

  // pocketsphinx reports a phrase this long after its end (-kws_delay).
  static constexpr int kDelayFrames = 10;
  static constexpr const char* kLibrary = "libpocketsphinx.so.3";
  THUNDERLET_IMPORT(err_set_logfp);
  THUNDERLET_IMPORT(cmd_ln_init);
  THUNDERLET_IMPORT(cmd_ln_free_r);
  THUNDERLET_IMPORT(ps_args);
  THUNDERLET_IMPORT(ps_init);
  THUNDERLET_IMPORT(ps_free);
  THUNDERLET_IMPORT(ps_lookup_word);
  THUNDERLET_IMPORT(ps_start_utt);
  THUNDERLET_IMPORT(ps_end_utt);
  THUNDERLET_IMPORT(ps_process_raw);
  THUNDERLET_IMPORT(ps_get_hyp);
  THUNDERLET_IMPORT(ps_get_in_speech);
  THUNDERLET_IMPORT(ps_seg_iter);
  THUNDERLET_IMPORT(ps_seg_frames);
  THUNDERLET_IMPORT(ps_seg_free);

  ps_decoder_t* decoder_ = nullptr;
  size_t utteranceSamples_ = 0;
};

}  // namespace

std::unique_ptr<KeywordSearch> KeywordSearch::make(const KeywordModel& model) {
  return std::make_unique<PocketSphinxSearch>(model);
}

}  // namespace thunderlet

#else

std::unique_ptr<thunderlet::KeywordSearch> thunderlet::KeywordSearch::make(const KeywordModel&) {
  throw std::runtime_error("the keyword search was left out of this build");
}

#endif
