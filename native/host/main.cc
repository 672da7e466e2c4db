// The QuickJS host: starts the engine, loads the bundled main module, and runs the event loop.

#include <fcntl.h>
#include <malloc.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <optional>
#include <string_view>

#include "native/host/addons/loader.h"
#include "native/host/addons/trial.h"
#include "native/host/engine.h"
#include "native/host/host-object.h"
#include "native/host/modules.h"
#include "native/host/warm-up.h"

namespace {

// If a standard descriptor were closed, the next file or socket to be opened would take its number
// and receive our printed output.
void openStandardDescriptors() {
  for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; ++descriptor) {
    if (fcntl(descriptor, F_GETFD) < 0) {
      open("/dev/null", O_RDWR);
    }
  }
}

void tuneAllocator() {
#ifdef __GLIBC__
  // By default glibc gives each thread an arena, and stops returning large blocks to the system
  // once one such block has been freed.
  mallopt(M_ARENA_MAX, 1);
  mallopt(M_MMAP_THRESHOLD, 256 * 1024);
  mallopt(M_TRIM_THRESHOLD, 512 * 1024);
#endif
}

}  // namespace

int main(int count, char** arguments) {
  using namespace thunderlet;
  openStandardDescriptors();
  tuneAllocator();
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    if (count == 3 && std::string_view(arguments[1]) == kTrialOption) {
      serveTrialLoad(arguments[2]);
    }
    std::optional<WarmUp> warmUp;
    // Workers skip the warm-up: memory matters more for them, and many never use the thread pool.
    if (count < 2 || std::string_view(arguments[1]) != "--worker") {
      warmUp.emplace();
      // A worker needs no trial loads, because its crash fails only its own plugin.
      enableTrialLoads();
    }
    Engine& engine = *new Engine(uv_default_loop());
    installModuleLoader(engine.runtime);
    engine.runInCallbackScope([&] {
      installHostObject(engine, count, arguments);
      // A failure rejects the promise, which the engine reports.
      JS_FreeValue(engine.context, JS_LoadModule(engine.context, "", "thunderlet:/main.js"));
    });
    warmUp.reset();
    uv_run(engine.loop, UV_RUN_DEFAULT);
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "thunderlet: %s\n", error.what());
    return EXIT_FAILURE;
  }
}
