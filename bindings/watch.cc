#include <sys/inotify.h>

#include "bindings/pollable.h"
#include "native/base/failure.h"
#include "native/system/path-watch.h"

namespace thunderlet {

// An argument of this type takes the descriptor out of a Pollable while still on the loop.
template <>
struct Convert<std::shared_ptr<Descriptor>> {
  static std::shared_ptr<Descriptor> from(Napi::Value value) {
    return std::make_shared<Descriptor>(fromScript<Pollable*>(value)->take());
  }
};

namespace {

struct ScriptPathWatch final : Pollable {
  explicit ScriptPathWatch(const std::string& path)
      : Pollable(Descriptor(check(inotify_init1(IN_NONBLOCK | IN_CLOEXEC), "watch", path))),
        pathWatch(get(), path) {}

  PathWatch pathWatch;
};

std::unique_ptr<ScriptPathWatch> openWatch(CString path) {
  return std::make_unique<ScriptPathWatch>(path);
}

bool updateWatch(ScriptPathWatch* self) {
  return self->pathWatch.update();
}

// Closing an inotify descriptor waits for the kernel for some milliseconds.
void releaseWatch(std::shared_ptr<Descriptor> inotify) {
  inotify->reset();
}

}  // namespace

void bindWatch(Napi::Object exports) {
  bind<openWatch>(exports, "open");
  bindAsync<updateWatch>(exports, "update");
  bindAsync<releaseWatch>(exports, "release");
}

}  // namespace thunderlet
