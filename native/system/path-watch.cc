#include "native/system/path-watch.h"

#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include <climits>
#include <cstring>

#include "native/base/failure.h"

namespace thunderlet {
namespace {

constexpr uint32_t kSelfEvents = IN_DELETE_SELF | IN_MOVE_SELF;
constexpr uint32_t kEntryEvents = IN_CREATE | IN_DELETE | IN_MOVE;
constexpr uint32_t kContentEvents = IN_MODIFY | IN_ATTRIB;
// The kernel's own limit for the links in a path.
constexpr int kMaxLinks = 40;

}  // namespace

uint32_t PathWatch::Role::mask() const {
  return kSelfEvents | IN_DONT_FOLLOW | IN_EXCL_UNLINK | (isTarget ? kContentEvents : 0) |
         (isTarget || !names.empty() ? kEntryEvents : 0) |
         (subfolder.empty() ? 0 : IN_DELETE | IN_MOVED_TO);
}

PathWatch::Route PathWatch::findRoute() const {
  Route route;
  // The root is "" here, so that a name can always be appended after a slash.
  std::string reached;
  std::string rest = path_;
  struct stat status;
  for (int links = 0; rest.find_first_not_of('/') != std::string::npos;) {
    rest.erase(0, rest.find_first_not_of('/'));
    const std::string name = rest.substr(0, rest.find('/'));
    rest.erase(0, name.size());
    if (name == "." || name == "..") {
      if (name == ".." && !reached.empty()) {
        reached.erase(reached.rfind('/'));
      }
      continue;
    }
    const std::string next = reached + "/" + name;
    const bool exists = lstat(next.c_str(), &status) == 0;
    if (!exists && errno != ENOENT && errno != ENOTDIR) {
      failWith(errno, "watch", path_);
    }
    const bool isLast = rest.find_first_not_of('/') == std::string::npos;
    Role& folder = route.roles[reached];
    // A folder on the way reports its own removal. So its parent, which may be as busy as /tmp,
    // need not report its entries.
    if (!exists || isLast || !S_ISDIR(status.st_mode)) {
      folder.names.insert(name);
    }
    // But while a process has something open in a folder, only the parent reports its removal.
    // That can happen only once the folder is empty.
    if (!exists && !reached.empty()) {
      const size_t slash = reached.rfind('/');
      route.roles[reached.substr(0, slash)].subfolder = reached.substr(slash + 1);
    }
    if (exists && S_ISLNK(status.st_mode)) {
      char link[PATH_MAX];
      const ssize_t length = readlink(next.c_str(), link, sizeof link);
      if (length <= 0 || ++links > kMaxLinks) {
        return route;
      }
      rest.insert(0, link, length);
      if (link[0] == '/') {
        reached.clear();
      }
    } else if (exists && (isLast || S_ISDIR(status.st_mode))) {
      reached = next;
    } else {
      return route;
    }
  }
  if (lstat(reached.empty() ? "/" : reached.c_str(), &status) == 0) {
    route.roles[reached].isTarget = true;
    route.target = {status.st_dev, status.st_ino};
  }
  return route;
}

void PathWatch::watch(const Route& route) {
  std::map<int, Role> watches;
  for (const auto& [place, role] : route.roles) {
    const int id = inotify_add_watch(inotify_, place.empty() ? "/" : place.c_str(), role.mask());
    if (id >= 0) {
      // It is recorded at once, so that it is not forgotten if a later one throws.
      watches_[id] = role;
      watches[id] = role;
      continue;
    }
    const bool hasGone = errno == ENOENT || errno == ENOTDIR;
    // We may be allowed to pass through a folder that we are not allowed to read.
    const bool isOptional = errno == EACCES && !role.isTarget && role.names.empty();
    if (!hasGone && !isOptional) {
      failWith(errno, "watch", path_);
    }
  }
  for (const auto& old : watches_) {
    if (watches.count(old.first) == 0) {
      inotify_rm_watch(inotify_, old.first);
    }
  }
  watches_ = std::move(watches);
}

void PathWatch::followPath() {
  // A change between finding the route and watching it sends no event, so look again afterwards.
  Route route = findRoute();
  for (;;) {
    watch(route);
    Route latest = findRoute();
    if (latest.roles == route.roles && latest.target == route.target) {
      break;
    }
    route = std::move(latest);
  }
  target_ = route.target;
  isOutdated_ = false;
}

bool PathWatch::update() {
  bool hasChanged = false;
  char events[16 * 1024];
  // One read is enough: if more events wait, the descriptor stays readable.
  const ssize_t size = read(inotify_, events, sizeof events);
  for (ssize_t offset = 0; offset < size;) {
    inotify_event event;
    std::memcpy(&event, events + offset, sizeof event);
    const char* const name = event.len > 0 ? events + offset + sizeof event : "";
    offset += sizeof event + event.len;
    if ((event.mask & IN_Q_OVERFLOW) != 0) {
      hasChanged = true;
      isOutdated_ = true;
    } else if (const auto found = watches_.find(event.wd); found != watches_.end()) {
      const Role& role = found->second;
      const bool hasGone = (event.mask & (kSelfEvents | IN_IGNORED)) != 0;
      hasChanged = hasChanged || role.isTarget;
      isOutdated_ = isOutdated_ || hasGone || role.names.count(name) > 0 ||
                    (event.len > 0 && role.subfolder == name);
    }
  }
  const auto before = target_;
  if (isOutdated_) {
    followPath();
  }
  return hasChanged || target_ != before;
}

}  // namespace thunderlet
