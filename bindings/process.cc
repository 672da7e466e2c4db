#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <syslog.h>
#include <unistd.h>

#include <climits>
#include <cstdlib>

#include "bindings/bind.h"
#include "native/base/descriptor.h"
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

int32_t processId() {
  return getpid();
}

void unsetVariable(CString name) {
  unsetenv(name.c_str());
}

// An address that starts with @ is in the abstract namespace.
void sendDatagram(CString path, std::string message) {
  sockaddr_un address{AF_UNIX, {}};
  if (path.copy(address.sun_path, sizeof address.sun_path) < path.size()) {
    failWith(ENAMETOOLONG, "notify", path);
  }
  if (path[0] == '@') {
    address.sun_path[0] = '\0';
  }
  const Descriptor sender(
      check(socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), "notify", path));
  check(
      sendto(sender.get(), message.data(), message.size(), MSG_NOSIGNAL,
             reinterpret_cast<sockaddr*>(&address), offsetof(sockaddr_un, sun_path) + path.size()),
      "notify", path);
}

bool isTerminal(int descriptor) {
  return isatty(descriptor) != 0;
}

void setUmask(mode_t mask) {
  umask(mask);
}

// Returns 0 on success, or the errno.
int print(int descriptor, std::string text) {
  for (std::string_view rest = text; !rest.empty();) {
    const ssize_t count = write(descriptor, rest.data(), rest.size());
    pollfd writable{descriptor, POLLOUT, 0};
    if (count >= 0) {
      rest.remove_prefix(count);
    } else if (errno == EAGAIN) {
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

// Writes only if that cannot block, because a pipe that no one reads must not stop the server. A
// writable pipe is sure to take only PIPE_BUF bytes, so a longer line is truncated.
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
  bind<processId>(exports, "id");
  bind<unsetVariable>(exports, "unsetVariable");
  bind<sendDatagram>(exports, "sendDatagram");
  bind<isTerminal>(exports, "isTerminal");
  bind<userId>(exports, "userId");
  bind<identity::findUser>(exports, "findUser");
  bind<identity::findGroup>(exports, "findGroup");
  bind<identity::switchUser>(exports, "become");
  bind<identity::setPriority>(exports, "setPriority");
  bind<identity::setOomAdjustment>(exports, "setOomAdjustment");
  bind<identity::dieWithParent>(exports, "dieWithParent");
  bind<setUmask>(exports, "setUmask");
  bind<print>(exports, "print");
  bind<printIfReady>(exports, "printIfReady");
  bind<writeToSyslog>(exports, "syslog");
}

}  // namespace thunderlet
