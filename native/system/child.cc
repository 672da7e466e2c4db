#include "native/system/child.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/socket.h>

#include <csignal>

#include "native/base/failure.h"

namespace thunderlet {
namespace {

std::vector<char*> pointersTo(const std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  for (const std::string& text : strings) {
    pointers.push_back(const_cast<char*>(text.c_str()));
  }
  return pointers;
}

std::vector<char*> environmentWith(const std::vector<std::string>& variables) {
  std::vector<char*> environment = pointersTo(variables);
  for (char** inherited = environ; *inherited != nullptr; ++inherited) {
    bool replaced = false;
    for (std::string_view variable : variables) {
      const std::string_view name = variable.substr(0, variable.find('=') + 1);
      if (std::string_view(*inherited).substr(0, name.size()) == name) {
        replaced = true;
      }
    }
    if (!replaced) {
      environment.push_back(*inherited);
    }
  }
  environment.push_back(nullptr);
  return environment;
}

// libuv has no hook between its fork and its exec, but the C library has.
void setNextChildDiesWithParent(bool diesWithParent) {
  static thread_local bool wanted = false;
  [[maybe_unused]] static const int kRegistered = pthread_atfork(nullptr, nullptr, [] {
    if (wanted) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
    }
  });
  wanted = diesWithParent;
}

}  // namespace

Child::Child(uv_loop_t* loop, const std::vector<std::string>& command,
             const std::vector<std::string>& variables, const std::vector<Stdio>& kinds,
             const std::string& file, bool diesWithParent, Exited exited)
    : exited_(std::move(exited)), ends_(kinds.size()) {
  const std::string& program = command.at(0);
  std::vector<Descriptor> childEnds(kinds.size());
  std::vector<uv_stdio_container_t> stdio(kinds.size());
  for (size_t number = 0; number < kinds.size(); ++number) {
    stdio[number].flags = kinds[number] == Stdio::kIgnore ? UV_IGNORE : UV_INHERIT_FD;
    stdio[number].data.fd = static_cast<int>(number);
    if (kinds[number] == Stdio::kPipeFromChild || kinds[number] == Stdio::kPipeToChild ||
        kinds[number] == Stdio::kSocket) {
      int pair[2];
      check(kinds[number] == Stdio::kSocket
                ? socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair)
                : pipe2(pair, O_CLOEXEC),
            "run", program);
      if (kinds[number] == Stdio::kPipeToChild) {
        std::swap(pair[0], pair[1]);
      }
      ends_[number].reset(pair[0]);
      childEnds[number].reset(pair[1]);
      stdio[number].data.fd = pair[1];
    } else if (kinds[number] == Stdio::kFile) {
      constexpr int kFlags = O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_CLOEXEC;
      childEnds[number].reset(check(open(file.c_str(), kFlags, 0600), "write", file));
      stdio[number].data.fd = childEnds[number].get();
    }
  }

  std::vector<char*> arguments = pointersTo(command);
  arguments.push_back(nullptr);
  std::vector<char*> environment = environmentWith(variables);
  uv_process_options_t options{};
  options.file = program.c_str();
  options.args = arguments.data();
  options.env = environment.data();
  options.flags = UV_PROCESS_DETACHED;
  options.stdio_count = static_cast<int>(stdio.size());
  options.stdio = stdio.data();
  options.exit_cb = [](uv_process_t* process, int64_t status, int signal) {
    const Exited report = static_cast<Child*>(process->data)->exited_;
    report(static_cast<int>(status), signal);
  };
  setNextChildDiesWithParent(diesWithParent);
  const int error = uv_spawn(loop, handle_.get(), &options);
  setNextChildDiesWithParent(false);
  if (error != 0) {
    failWith(-error, "run", program);
  }
}

void Child::signal(int number) {
  if (uv_is_active(handle_.base())) {
    kill(-id(), number);
  }
}

}  // namespace thunderlet
