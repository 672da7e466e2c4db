#include <poll.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include <climits>
#include <cstdlib>

#include "bindings/bind.h"
#include "native/base/failure.h"
#include "native/system/identity.h"

namespace thunderlet {
namespace {

std::optional<std::string> variable(CString name) {
  const char* const value = std::getenv(name.c_str());
  return value == nullptr ? std::nullopt : std::optional<std::string>(value);
}

void setVariable(CString name, CString value) {
  check(setenv(name.c_str(), value.c_str(), 1), "set the variable", name);
}

std::string workingFolder() {
  char path[PATH_MAX];
  if (getcwd(path, sizeof path) == nullptr) {
    failWith(errno, "find", "the working folder");
  }
  return path;
}

uint32_t userId() {
  return geteuid();
}

bool isTerminal(int descriptor) {
  return isatty(descriptor) != 0;
}

void setUmask(mode_t mask) {
  umask(mask);
}

void print(int descriptor, std::string text) {
  for (size_t done = 0; done < text.size();) {
    const ssize_t count = write(descriptor, text.data() + done, text.size() - done);
    if (count >= 0) {
      done += count;
    } else if (errno == EAGAIN) {
      pollfd waiting{descriptor, POLLOUT, 0};
      poll(&waiting, 1, -1);
    } else if (errno != EINTR) {
      return;
    }
  }
}

// A pipe that no one reads must not stop the server. One that has room takes PIPE_BUF bytes whole.
bool printIfReady(int descriptor, std::string line) {
  pollfd waiting{descriptor, POLLOUT, 0};
  if (line.size() > PIPE_BUF) {
    line.replace(PIPE_BUF - 1, std::string::npos, "\n");
  }
  return poll(&waiting, 1, 0) > 0 && write(descriptor, line.data(), line.size()) > 0;
}

void writeToSyslog(int priority, std::string text) {
  openlog("thunderlet", LOG_PID, LOG_DAEMON);
  syslog(priority, "%s", text.c_str());
}

}  // namespace

void bindProcess(Napi::Object exports) {
  bind<variable>(exports, "variable");
  bind<setVariable>(exports, "setVariable");
  bind<workingFolder>(exports, "workingFolder");
  bind<isTerminal>(exports, "isTerminal");
  bind<userId>(exports, "userId");
  bind<identity::findUser>(exports, "findUser");
  bind<identity::findGroup>(exports, "findGroup");
  bind<identity::become>(exports, "become");
  bind<identity::setPriority>(exports, "setPriority");
  bind<identity::setOomAdjustment>(exports, "setOomAdjustment");
  bind<identity::dieWithParent>(exports, "dieWithParent");
  bind<setUmask>(exports, "setUmask");
  bind<print>(exports, "print");
  bind<printIfReady>(exports, "printIfReady");
  bind<writeToSyslog>(exports, "syslog");
}

}  // namespace thunderlet
