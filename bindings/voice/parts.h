#pragma once

#include "bindings/bind.h"
#include "native/audio/microphone.h"

namespace thunderlet {

struct ScriptMicrophone final : Resource {
  std::shared_ptr<Microphone> microphone;
};

// Wraps a JavaScript function in a copyable lambda, as std::function requires. A copy also keeps
// the callback alive if the call closes the resource that owns it.
inline auto shareCallback(Napi::Function function) {
  return [callback = std::make_shared<Callback>(function)](auto&&... arguments) {
    (*callback)(std::forward<decltype(arguments)>(arguments)...);
  };
}

// A resource that is just one native object.
template <typename Type>
struct ResourceOf final : Resource {
  template <typename... Arguments>
  explicit ResourceOf(Arguments&&... arguments) : value(std::forward<Arguments>(arguments)...) {}
  Type value;
};

void bindAudio(Napi::Object exports);
void bindHttp2(Napi::Object exports);
void bindSatellite(Napi::Object exports);

}  // namespace thunderlet
