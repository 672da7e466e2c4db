#pragma once

#include <sys/types.h>

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>

namespace thunderlet {

// Follows whatever an absolute path leads to. inotify watches inodes and not paths, so this also
// watches the folders and links on the way, and moves the watches when the way changes.
class PathWatch {
 public:
  // The inotify descriptor must be non-blocking, and is used by this object alone.
  PathWatch(int inotify, std::string path) : inotify_(inotify), path_(std::move(path)) {}

  // Takes the waiting events, and returns whether the file or folder has changed. The first call
  // starts the watch. It blocks, so it belongs on the thread pool. Throws std::system_error.
  bool update();

 private:
  // Why a file or folder is watched.
  struct Role {
    bool isTarget = false;
    // The entries of this folder whose coming or going changes where the path leads.
    std::set<std::string> names;
    // The last folder on the way that exists, if it lies in this one and the target is missing.
    std::string subfolder;

    bool operator==(const Role& other) const {
      return isTarget == other.isTarget && names == other.names && subfolder == other.subfolder;
    }
    uint32_t mask() const;
  };

  // What the path passes through at one moment. The keys are paths without links.
  struct Route {
    std::map<std::string, Role> roles;
    std::optional<std::pair<dev_t, ino_t>> target;
  };

  Route findRoute() const;
  void watch(const Route& route);
  void followPath();

  int inotify_;
  std::string path_;
  std::map<int, Role> watches_;
  std::optional<std::pair<dev_t, ino_t>> target_;
  bool isOutdated_ = true;
};

}  // namespace thunderlet
