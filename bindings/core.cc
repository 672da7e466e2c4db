// The core addon: what every process needs. Each part has a TypeScript file of the same name.

#include "bindings/bind.h"

namespace thunderlet {

void bindChild(Napi::Object exports);
void bindCrypto(Napi::Object exports);
void bindFiles(Napi::Object exports);
void bindLoop(Napi::Object exports);
void bindPollable(Napi::Object exports);
void bindProcess(Napi::Object exports);
void bindServer(Napi::Object exports);
void bindSockets(Napi::Object exports);
void bindText(Napi::Object exports);
void bindWatch(Napi::Object exports);
void bindWebSocket(Napi::Object exports);

namespace {

// A part that few processes use is a function that makes the exports, so it costs nothing at a
// start.
template <void (*kFill)(Napi::Object)>
Napi::Object makePart(Napi::Env env) {
  const auto object = Napi::Object::New(env);
  kFill(object);
  return object;
}

void detachBuffer(Napi::ArrayBuffer buffer) {
  buffer.Detach();
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  const auto part = [&](const char* name, void (*fill)(Napi::Object)) {
    const auto object = Napi::Object::New(env);
    fill(object);
    exports.Set(name, object);
  };
  part("child", bindChild);
  part("crypto", bindCrypto);
  part("files", bindFiles);
  part("loop", bindLoop);
  part("process", bindProcess);
  part("server", bindServer);
  part("text", bindText);
  part("webSocket", bindWebSocket);
  bind<makePart<bindPollable>>(exports, "pollable");
  bind<makePart<bindSockets>>(exports, "sockets");
  bind<makePart<bindWatch>>(exports, "watch");
  bind<closeResource>(exports, "close");
  bind<detachBuffer>(exports, "detach");
  return exports;
}

}  // namespace
}  // namespace thunderlet

using thunderlet::initialise;
NODE_API_MODULE(thunderlet, initialise)
