#pragma once

#include "bindings/bind.h"
#include "native/audio/microphone.h"

namespace thunderlet {

struct ScriptMicrophone final : Resource {
  std::shared_ptr<Microphone> microphone;
};

// For a std::function, which must be copyable. A copy also outlives an owner that the call closes.
inline auto shareCallback(Napi::Function function) {
  return [callback = std::make_shared<Callback>(function)](auto&&... arguments) {
    (*callback)(std::forward<decltype(arguments)>(arguments)...);
  };
}

// A resource that is just one native object.
template <typename Type>
struct Held final : Resource {
  template <typename... Arguments>
  explicit Held(Arguments&&... arguments) : it(std::forward<Arguments>(arguments)...) {}
  Type it;
};

void bindAudio(Napi::Object exports);
void bindHttp2(Napi::Object exports);
void bindSatellite(Napi::Object exports);

}  // namespace thunderlet
