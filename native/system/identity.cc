#include "native/system/identity.h"

#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include <charconv>
#include <csignal>
#include <stdexcept>

#include "native/base/failure.h"
#include "native/system/files.h"

namespace thunderlet::identity {
namespace {

uint32_t asNumber(const std::string& name, const char* kind) {
  uint32_t number;
  const char* const end = name.data() + name.size();
  const auto [stop, error] = std::from_chars(name.data(), end, number);
  if (error != std::errc() || stop != end || number == UINT32_MAX) {
    throw std::runtime_error(std::string("there is no ") + kind + " " + name);
  }
  return number;
}

}  // namespace

uint32_t findUser(const std::string& name) {
  const passwd* const entry = getpwnam(name.c_str());
  return entry != nullptr ? entry->pw_uid : asNumber(name, "user");
}

uint32_t findGroup(const std::string& name) {
  const group* const entry = getgrnam(name.c_str());
  return entry != nullptr ? entry->gr_gid : asNumber(name, "group");
}

void switchUser(const std::optional<std::string>& user, const std::optional<std::string>& group) {
  const uid_t userId = user ? findUser(*user) : geteuid();
  const passwd* const account = user ? getpwuid(userId) : nullptr;
  const std::string accountName = account != nullptr ? account->pw_name : "";
  // A numeric user without an account gets the group of the same number, so that it does not keep
  // root's group.
  const gid_t ownGroup = account != nullptr ? account->pw_gid : user ? userId : getegid();
  const gid_t groupId = group ? findGroup(*group) : ownGroup;
  if (userId == geteuid() && groupId == getegid()) {
    return;
  }
  const std::string name = "user " + std::to_string(userId) + ", group " + std::to_string(groupId);
  if (geteuid() == 0) {
    check(accountName.empty() ? setgroups(1, &groupId) : initgroups(accountName.c_str(), groupId),
          "become", name);
  }
  check(setresgid(groupId, groupId, groupId), "become", name);
  check(setresuid(userId, userId, userId), "become", name);
}

// On Linux each thread has a priority of its own.
void setPriority(int niceness) {
  const std::vector<std::string> self = {"0"};
  for (const std::string& thread : files::list("/proc/self/task").value_or(self)) {
    if (setpriority(PRIO_PROCESS, std::stoi(thread), niceness) < 0 && errno != ESRCH) {
      failWith(errno, "set the priority to", std::to_string(niceness));
    }
  }
}

void setOomAdjustment(int score) {
  const std::string path = "/proc/self/oom_score_adj";
  const std::string text = std::to_string(score);
  const Descriptor file(check(open(path.c_str(), O_WRONLY | O_CLOEXEC), "write", path));
  check(write(file.get(), text.data(), text.size()), "write", path);
}

void dieWithParent() {
  check(prctl(PR_SET_PDEATHSIG, SIGKILL), "follow", "the parent process");
}

}  // namespace thunderlet::identity
