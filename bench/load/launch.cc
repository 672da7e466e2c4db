#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <stdexcept>

#include "bench/load/blocking-client.h"
#include "bench/load/measurement.h"
#include "native/rpc/json-scanner.h"

namespace thunderlet {
namespace {

bool answers(const Endpoint& endpoint) {
  try {
    const std::string reply =
        BlockingClient(endpoint).call("Dictionary.1.get", R"({"path":"/","key":"k"})");
    return !jsonMember(reply, "result").empty();
  } catch (const std::exception&) {
    return false;
  }
}

pid_t spawnQuietly(const Arguments& command) {
  std::vector<char*> words;
  for (const std::string& word : command) {
    words.push_back(const_cast<char*>(word.c_str()));
  }
  words.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 1, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, 1, 2);
  pid_t child = 0;
  const int error = posix_spawnp(&child, words[0], &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    failWith(error, "start", command.at(0));
  }
  return child;
}

}  // namespace

// Measures the time from spawning the server to Dictionary's first result, trying every 0.2 ms.
void measureLaunch(const Arguments& arguments) {
  const Endpoint endpoint{arguments.at(0)};
  if (answers(endpoint)) {
    throw std::runtime_error("a server is at " + endpoint.address + " already");
  }
  const Clock::time_point began = Clock::now();
  const pid_t child = spawnQuietly({arguments.begin() + 1, arguments.end()});
  bool answered = false;
  while (!(answered = answers(endpoint)) && Clock::now() - began < std::chrono::seconds(10)) {
    usleep(200);
  }
  const std::chrono::duration<double, std::milli> taken = Clock::now() - began;
  kill(child, SIGKILL);
  waitpid(child, nullptr, 0);
  if (!answered) {
    throw std::runtime_error(arguments.at(1) + " did not answer at " + endpoint.address);
  }
  std::printf("%.2f\n", taken.count());
}

}  // namespace thunderlet
