#include "bindings/pollable.h"

namespace thunderlet {
namespace {

void onPollableReady(Pollable* self, Napi::Function ready) {
  self->onReady(ready);
}

void watchPollable(Pollable* self, int events) {
  self->watch(events);
}

}  // namespace

void bindPollable(Napi::Object exports) {
  bind<onPollableReady>(exports, "onReady");
  bind<watchPollable>(exports, "watch");
  exports.Set("readable", static_cast<int>(UV_READABLE));
  exports.Set("writable", static_cast<int>(UV_WRITABLE));
}

}  // namespace thunderlet
