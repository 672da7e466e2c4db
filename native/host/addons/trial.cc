#include "native/host/addons/trial.h"

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <optional>
#include <stdexcept>

#include "native/base/failure.h"
#include "native/host/addons/loader.h"
#include "native/host/executable.h"
#include "native/system/child.h"

namespace thunderlet {
namespace {

// The child's exit status if it survives. It is not 0, because an addon may call exit(0).
constexpr int kSurvivedStatus = 86;
constexpr int kTrialSeconds = 10;
constexpr size_t kQuotedBytes = 300;

// The load is synchronous, so none of the main loop's callbacks may run while we wait.
class PrivateLoop {
 public:
  PrivateLoop() {
    if (const int error = uv_loop_init(&loop_); error != 0) {
      failWith(-error, "start", "a trial load");
    }
  }
  PrivateLoop(const PrivateLoop&) = delete;
  ~PrivateLoop() {
    // This frees the handles that have been closed.
    uv_run(&loop_, UV_RUN_DEFAULT);
    uv_loop_close(&loop_);
  }

  uv_loop_t* get() { return &loop_; }

 private:
  uv_loop_t loop_;
};

// Reads once, and keeps only the end of the output. Returns false at the end of the stream.
bool readTail(const Descriptor& pipe, std::string& tail) {
  char buffer[4096];
  const ssize_t size = read(pipe.get(), buffer, sizeof buffer);
  if (size > 0) {
    tail.append(buffer, size);
    tail.erase(0, tail.size() - std::min(tail.size(), kQuotedBytes));
  }
  return size != 0;
}

std::string quoteOutput(std::string output) {
  output.erase(output.find_last_not_of(" \n") + 1);
  std::replace(output.begin(), output.end(), '\n', ' ');
  return output.empty() ? "" : ": " + output;
}

}  // namespace

void runTrialLoad(const std::string& path) {
  using Stdio = Child::Stdio;
  PrivateLoop loop;
  std::optional<int> status;
  int signal = 0;
  Child child(loop.get(), {executablePath(), kTrialOption, path}, {},
              {Stdio::kIgnore, Stdio::kIgnore, Stdio::kPipeFromChild}, "", true,
              [&](int exitedWith, int killedBy) {
                status = exitedWith;
                signal = killedBy;
              });
  bool timedOut = false;
  Timer deadline(loop.get(), [&] {
    timedOut = true;
    child.signal(SIGKILL);
  });
  deadline.start(kTrialSeconds * 1000);
  const Descriptor errors = child.take(2);
  std::string output;
  Poll poll(loop.get(), errors.get(), [&](int) {
    if (!readTail(errors, output)) {
      poll.watch(0);
    }
  });
  poll.watch(UV_READABLE);
  while (!status) {
    uv_run(loop.get(), UV_RUN_ONCE);
  }

  if (signal == 0 && status == kSurvivedStatus) {
    return;
  }
  std::string cause = "it exited with status " + std::to_string(*status);
  if (timedOut) {
    cause = "it took more than " + std::to_string(kTrialSeconds) + " s";
  } else if (signal != 0) {
    cause = "it crashed with signal " + std::to_string(signal);
  }
  throw std::runtime_error(cause + " in a trial load" + quoteOutput(output));
}

void serveTrialLoad(const std::string& path) {
  Engine& engine = *new Engine(uv_default_loop());
  engine.openCallbackScope();
  // A crash at a missing function would hide the server's own, clearer refusal.
  forbidLazyBinding();
  loadAddon(engine, path);
  std::_Exit(kSurvivedStatus);
}

}  // namespace thunderlet
