#pragma once

#include <string>

#include "native/audio/microphone.h"

namespace thunderlet {

struct KeywordModel {
  std::string folder;
  std::string dictionary;
  std::string phrase;
  std::string threshold;
};

// pocketsphinx's search for one phrase.
class KeywordSearch {
 public:
  // Throws if the search is not in this build, or the model does not load.
  static std::unique_ptr<KeywordSearch> make(const KeywordModel& model);

  struct Detection {
    // Counted in samples, backwards from the last sample passed to process().
    uint32_t startedAgo = 0;
    uint32_t endedAgo = 0;
  };

  virtual ~KeywordSearch() = default;
  // Both fields of the result are 0 unless the phrase has just been detected.
  virtual Detection process(const int16_t* samples, size_t count) = 0;
};

}  // namespace thunderlet
