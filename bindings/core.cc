// The core addon: what every process needs. Each part has a TypeScript file of the same name.

#include "bindings/bind.h"

namespace thunderlet {

void bindChild(Napi::Object exports);
void bindFiles(Napi::Object exports);
void bindLoop(Napi::Object exports);
void bindProcess(Napi::Object exports);
void bindSecrets(Napi::Object exports);
void bindServer(Napi::Object exports);
void bindText(Napi::Object exports);

namespace {

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  const auto part = [&](const char* name, void (*fill)(Napi::Object)) {
    const auto object = Napi::Object::New(env);
    fill(object);
    exports.Set(name, object);
  };
  part("child", bindChild);
  part("files", bindFiles);
  part("loop", bindLoop);
  part("process", bindProcess);
  part("secrets", bindSecrets);
  part("server", bindServer);
  part("text", bindText);
  bind<closeResource>(exports, "close");
  return exports;
}

}  // namespace
}  // namespace thunderlet

using thunderlet::initialise;
NODE_API_MODULE(thunderlet, initialise)
