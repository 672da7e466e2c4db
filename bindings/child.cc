#include "native/system/child.h"

#include <fcntl.h>

#include "bindings/bind.h"
#include "bindings/pollable.h"
#include "native/base/failure.h"
#include "native/system/connect.h"
#include "native/system/stream.h"

namespace thunderlet {
namespace {

struct ScriptChild final : Resource {
  ScriptChild(const std::vector<std::string>& command, const std::vector<std::string>& variables,
              const std::vector<Child::Stdio>& stdio, const std::string& file, bool diesWithParent,
              Napi::Function function)
      : exited(function),
        child(loopOf(function.Env()), command, variables, stdio, file, diesWithParent,
              [this](int status, int signal) { exited(status, signal); }) {}

  Callback exited;
  Child child;
};

struct ScriptStream final : Resource {
  ScriptStream(Descriptor descriptor, Napi::Function function)
      : received(function),
        stream(
            loopOf(function.Env()), std::move(descriptor),
            [this](std::string_view bytes) { received(Bytes{std::string(bytes)}); },
            [this](bool broken) {
              if (drained) {
                (*drained)(broken);
              }
            }) {}

  Callback received;
  std::optional<Callback> drained;
  Stream stream;
};

std::unique_ptr<ScriptChild> spawn(std::vector<CString> command, std::vector<CString> variables,
                                   std::vector<int> kinds, CString file, bool diesWithParent,
                                   Napi::Function exited) {
  std::vector<Child::Stdio> stdio;
  for (int kind : kinds) {
    stdio.push_back(static_cast<Child::Stdio>(kind));
  }
  using Strings = std::vector<std::string>;
  return std::make_unique<ScriptChild>(Strings(command.begin(), command.end()),
                                       Strings(variables.begin(), variables.end()), stdio, file,
                                       diesWithParent, exited);
}

int idOf(ScriptChild* self) {
  return self->child.id();
}

void sendSignal(ScriptChild* self, int signal) {
  self->child.signal(signal);
}

std::unique_ptr<ScriptStream> streamTo(ScriptChild* self, size_t number, Napi::Function received) {
  return std::make_unique<ScriptStream>(self->child.take(number), received);
}

std::unique_ptr<ScriptStream> streamToParent(int descriptor, Napi::Function received) {
  // What we start in turn must not hold the parent's connection open.
  if (fcntl(descriptor, F_SETFD, FD_CLOEXEC) < 0 || uv_guess_handle(descriptor) != UV_NAMED_PIPE) {
    throw std::runtime_error("a worker is started by the server, not by hand");
  }
  return std::make_unique<ScriptStream>(Descriptor(descriptor), received);
}

std::unique_ptr<ScriptStream> streamToSocket(CString path, Napi::Function received) {
  return std::make_unique<ScriptStream>(connectUnix(path), received);
}

std::unique_ptr<ScriptStream> streamToPeer(Pollable* socket, Napi::Function received) {
  return std::make_unique<ScriptStream>(socket->take(), received);
}

// It blocks, which only the command line may do.
std::unique_ptr<ScriptStream> streamToHost(CString host, uint16_t port, Napi::Function received) {
  constexpr uint32_t kTimeoutMs = 10000;
  Descriptor connection = connectTcp(host, port, kTimeoutMs);
  fcntl(connection.get(), F_SETFL, O_NONBLOCK);
  return std::make_unique<ScriptStream>(std::move(connection), received);
}

size_t writeTo(ScriptStream* self, std::string bytes) {
  self->stream.write(bytes);
  return self->stream.unsentBytes();
}

void endOutput(ScriptStream* self) {
  self->stream.endOutput();
}

void throwIfFailed(ScriptStream* self, std::string name) {
  if (self->stream.error() != 0) {
    failWith(self->stream.error(), "read from", name);
  }
}

bool isBroken(ScriptStream* self) {
  return self->stream.isBroken();
}

void setPaused(ScriptStream* self, bool paused) {
  self->stream.setPaused(paused);
}

void onDrained(ScriptStream* self, Napi::Function drained) {
  self->drained.emplace(drained);
}

}  // namespace

void bindChild(Napi::Object exports) {
  bind<spawn>(exports, "spawn");
  bind<idOf>(exports, "id");
  bind<sendSignal>(exports, "signal");
  bind<streamTo>(exports, "streamTo");
  bind<streamToParent>(exports, "streamToParent");
  bind<streamToSocket>(exports, "connectUnix");
  bind<streamToHost>(exports, "connectTcp");
  bind<streamToPeer>(exports, "streamToPeer");
  bind<writeTo>(exports, "write");
  bind<endOutput>(exports, "endOutput");
  bind<throwIfFailed>(exports, "throwIfFailed");
  bind<isBroken>(exports, "isBroken");
  bind<setPaused>(exports, "setPaused");
  bind<onDrained>(exports, "onDrained");
}

}  // namespace thunderlet
