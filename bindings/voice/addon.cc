#include "bindings/voice/parts.h"

static Napi::Object initialise(Napi::Env, Napi::Object exports) {
  using namespace thunderlet;
  bind<closeResource>(exports, "close");
  bindAudio(exports);
  bindHttp2(exports);
  bindSatellite(exports);
  return exports;
}

NODE_API_MODULE(voice, initialise)
