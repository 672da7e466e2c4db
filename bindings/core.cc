// The core addon: what every process needs. Each part has a TypeScript file of the same name.

#include "bindings/bind.h"

namespace thunderlet {

void bindChild(Napi::Object exports);
void bindCrypto(Napi::Object exports);
void bindFiles(Napi::Object exports);
void bindLoop(Napi::Object exports);
void bindProcess(Napi::Object exports);
void bindServer(Napi::Object exports);
void bindText(Napi::Object exports);
void bindWebSocket(Napi::Object exports);

namespace {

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
  bind<closeResource>(exports, "close");
  return exports;
}

}  // namespace
}  // namespace thunderlet

using thunderlet::initialise;
NODE_API_MODULE(thunderlet, initialise)
