#include "bindings/bind.h"
#include "native/base/handle.h"

namespace thunderlet {
namespace {

struct ScriptTimer final : Resource {
  explicit ScriptTimer(Napi::Function function)
      : callback(function), timer(loopOf(function.Env()), [this] { callback(); }) {}

  Callback callback;
  Timer timer;
};

struct SignalWatch final : Resource {
  explicit SignalWatch(Napi::Function function) : callback(function) {}

  Callback callback;
  Handle<uv_signal_t> handle{this};
};

std::unique_ptr<ScriptTimer> startTimer(uint64_t milliseconds, Napi::Function function) {
  auto resource = std::make_unique<ScriptTimer>(function);
  resource->timer.start(milliseconds);
  return resource;
}

std::unique_ptr<SignalWatch> watchSignal(int signal, Napi::Function function) {
  auto watch = std::make_unique<SignalWatch>(function);
  uv_signal_init(loopOf(function.Env()), watch->handle.get());
  uv_signal_start(
      watch->handle.get(),
      [](uv_signal_t* handle, int) { static_cast<SignalWatch*>(handle->data)->callback(); },
      signal);
  uv_unref(watch->handle.base());
  return watch;
}

}  // namespace

void bindLoop(Napi::Object exports) {
  bind<startTimer>(exports, "startTimer");
  bind<watchSignal>(exports, "watchSignal");
  bind<nowMs>(exports, "now");
  const auto signals = Napi::Object::New(exports.Env());
  signals.Set("SIGHUP", SIGHUP);
  signals.Set("SIGINT", SIGINT);
  signals.Set("SIGQUIT", SIGQUIT);
  signals.Set("SIGKILL", SIGKILL);
  signals.Set("SIGTERM", SIGTERM);
  signals.Set("SIGUSR1", SIGUSR1);
  exports.Set("signals", signals);
}

}  // namespace thunderlet
