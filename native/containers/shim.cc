// thunderlet-shim supervises one container for as long as the container runs, even if the server
// exits.
//
//   thunderlet-shim FOLDER ID BUNDLE ROOTFS LOG_BYTES SCRATCH_BYTES RUNTIME
//
// FOLDER holds the config.json to run, whose root is "rootfs". The shim is the container's parent,
// so it gets the exit code, and the PID that it signals cannot have been reused by another process.
// The shim also writes the container's log, and holds a shared lock on BUNDLE.
//
// The server talks to the shim on descriptor 3, or on the socket FOLDER/control after the server
// has restarted. The server sends "T" for SIGTERM or "K" for SIGKILL. The shim sends lines:
// "started PID", then "exited CODE SIGNAL MEMORY_KILLS" once the container is removed; or "failed
// CAUSE".

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <cstring>

#include "native/base/failure.h"
#include "native/containers/rolling-log.h"
#include "native/containers/sampler.h"
#include "native/system/files.h"

namespace thunderlet {
namespace {

class Shim {
 public:
  explicit Shim(char** arguments)
      : id_(arguments[2]), runtime_(arguments[7]), log_(std::stoul(arguments[5])) {
    fcntl(server_.get(), F_SETFD, FD_CLOEXEC);
  }

  void prepare(const char* folder, const char* bundle, const char* rootfs,
               const char* scratchBytes) {
    check(chdir(folder), "enter", folder);
    bundle_.reset(check(open(bundle, O_RDONLY | O_CLOEXEC), "open", bundle));
    if (flock(bundle_.get(), LOCK_SH | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
      throw std::runtime_error("the bundle is being uninstalled or reset");
    }
    listen();
    mountRoot(rootfs, scratchBytes);
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGCHLD);
    sigprocmask(SIG_BLOCK, &blocked, nullptr);
    children_.reset(check(signalfd(-1, &blocked, SFD_CLOEXEC), "watch", "children"));
    check(prctl(PR_SET_CHILD_SUBREAPER, 1), "adopt", "the container");
  }

  void run() {
    int ends[2];
    check(pipe2(ends, O_CLOEXEC), "make", "a pipe");
    output_.reset(ends[0]);
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    const int status =
        runRuntime({"run", "--detach", "--pid-file", "pid", id_.c_str()}, Descriptor(ends[1]));
    const std::string pid = files::read("pid", 32).value_or("");
    if (status != 0 || pid.empty()) {
      const std::string lastOutput = drain();
      runRuntime({"delete", "--force", id_.c_str()}, {});
      throw std::runtime_error(lastOutput.empty() ? runtime_ + " failed" : lastOutput);
    }
    container_ = std::stoi(pid);
    Sampler sampler("/proc/" + std::to_string(container_), "/proc/self/mountinfo", id_);
    sendToServer("started " + std::to_string(container_));

    const int exit = await(container_);
    const uint64_t oomKills = sampler.oomKills();
    if (runRuntime({"delete", "--force", id_.c_str()}, {}) != 0) {
      throw std::runtime_error(runtime_ + " could not remove the container");
    }
    drain();
    bundle_.reset();
    const int signal = WIFSIGNALED(exit) ? WTERMSIG(exit) : 0;
    sendToServer("exited " + std::to_string(signal ? 128 + signal : WEXITSTATUS(exit)) + " " +
                 std::to_string(signal) + " " + std::to_string(oomKills));
  }

  void sendToServer(std::string line) {
    line.push_back('\n');
    send(server_.get(), line.data(), line.size(), MSG_NOSIGNAL);
  }

 private:
  void listen() {
    const sockaddr_un address{AF_UNIX, "control"};
    listener_.reset(check(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), "listen on", "control"));
    check(bind(listener_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
          "listen on", "control");
    check(::listen(listener_.get(), 1), "listen on", "control");
  }

  // The runtime creates mount points in the root, and the app may write there. An overlay keeps
  // both kinds of change out of the bundle. The mounts are in the shim's own namespace, so they
  // disappear when the shim exits.
  void mountRoot(const char* rootfs, const char* scratchBytes) {
    check(unshare(CLONE_NEWNS), "make a mount namespace, which needs", "root");
    check(mount(nullptr, "/", nullptr, MS_REC | MS_SLAVE, nullptr), "detach", "the mounts");
    for (const char* name : {"rootfs", "lower", "scratch"}) {
      check(mkdir(name, 0755), "make the folder", name);
    }
    check(mount(rootfs, "lower", nullptr, MS_BIND | MS_REC, nullptr), "mount", rootfs);
    const std::string size = std::string("size=") + scratchBytes;
    const bool layered = mount("tmpfs", "scratch", "tmpfs", 0, size.c_str()) == 0 &&
                         mkdir("scratch/upper", 0) == 0 && chmod("scratch/upper", 0755) == 0 &&
                         mkdir("scratch/work", 0700) == 0 &&
                         mount("overlay", "rootfs", "overlay", 0,
                               "lowerdir=lower,upperdir=scratch/upper,workdir=scratch/work") == 0;
    // Without overlayfs the root is mounted read-only, so the bundle must contain its own mount
    // points.
    if (!layered) {
      check(mount("lower", "rootfs", nullptr, MS_BIND | MS_REC, nullptr), "mount", rootfs);
      check(mount(nullptr, "rootfs", nullptr, MS_BIND | MS_REMOUNT | MS_RDONLY, nullptr), "protect",
            rootfs);
    }
  }

  int runRuntime(std::vector<const char*> arguments, Descriptor output) {
    arguments.insert(arguments.begin(), {runtime_.c_str(), "--root", "state"});
    arguments.push_back(nullptr);
    const pid_t child = check(fork(), "run", runtime_);
    if (child == 0) {
      sigset_t none;
      sigemptyset(&none);
      sigprocmask(SIG_SETMASK, &none, nullptr);
      if (output) {
        dup2(output.get(), STDOUT_FILENO);
        dup2(output.get(), STDERR_FILENO);
      }
      execvp(arguments[0], const_cast<char**>(arguments.data()));
      dprintf(STDERR_FILENO, "cannot run %s: %s", arguments[0], std::strerror(errno));
      _exit(127);
    }
    output.reset();
    int status = 0;
    waitpid(child, &status, 0);
    return status;
  }

  // Handles output and commands until the process `wanted` exits, and returns its wait status. It
  // sleeps in poll() between events.
  int await(pid_t wanted) {
    for (;;) {
      int status;
      for (pid_t ended; (ended = waitpid(-1, &status, WNOHANG)) != 0;) {
        if (check(ended, "wait for", "the container") == wanted) {
          return status;
        }
      }
      pollfd watched[] = {{children_.get(), POLLIN, 0},
                          {output_.get(), POLLIN, 0},
                          {server_.get(), POLLIN, 0},
                          {listener_.get(), POLLIN, 0}};
      poll(watched, std::size(watched), -1);
      if (signalfd_siginfo ignored; watched[0].revents != 0) {
        check(read(children_.get(), &ignored, sizeof ignored), "watch", "children");
      }
      if (watched[1].revents != 0) {
        logOutput();
      }
      if (watched[2].revents != 0) {
        handleCommand();
      }
      if (watched[3].revents != 0) {
        server_.reset(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
        sendToServer("started " + std::to_string(container_));
      }
    }
  }

  void handleCommand() {
    char command;
    if (read(server_.get(), &command, 1) == 1) {
      kill(container_, command == 'K' ? SIGKILL : SIGTERM);
    } else {
      server_.reset();
    }
  }

  std::string logOutput() {
    char block[16 * 1024];
    const ssize_t count = read(output_.get(), block, sizeof block);
    if (count == 0) {
      output_.reset();
    }
    const std::string_view bytes(block, count > 0 ? count : 0);
    log_.append(bytes);
    return std::string(bytes);
  }

  // Logs the remaining output, and returns the last block of it.
  std::string drain() {
    std::string last;
    for (std::string more; !(more = logOutput()).empty();) {
      last = more;
    }
    return last;
  }

  const std::string id_;
  const std::string runtime_;
  RollingLog log_;
  Descriptor server_{3};
  Descriptor listener_;
  Descriptor bundle_;
  Descriptor children_;
  Descriptor output_;
  pid_t container_ = 0;
};

}  // namespace
}  // namespace thunderlet

int main(int count, char** arguments) {
  if (count != 8) {
    dprintf(STDERR_FILENO, "thunderlet-shim is started by the server, not by hand\n");
    return 2;
  }
  thunderlet::Shim shim(arguments);
  try {
    shim.prepare(arguments[1], arguments[3], arguments[4], arguments[6]);
    shim.run();
    return 0;
  } catch (const std::exception& error) {
    std::string cause = error.what();
    std::replace(cause.begin(), cause.end(), '\n', ' ');
    shim.sendToServer("failed " + cause);
    return 1;
  }
}
