#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>

#include <memory>

#include "native/base/failure.h"
#include "native/system/files.h"

namespace thunderlet::files {
namespace {

constexpr int kFolderFlags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;

void removeEntry(int parent, const char* name, dev_t device, const std::string& path);

// Calls `visit(folder, name)` for each entry. Returns false if the folder cannot be opened.
template <typename Visit>
bool forEachIn(int parent, const char* name, Visit visit) {
  const int opened = openat(parent, name, kFolderFlags);
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(opened < 0 ? nullptr : fdopendir(opened),
                                                   closedir);
  while (const dirent* entry = folder ? readdir(folder.get()) : nullptr) {
    const std::string inner = entry->d_name;
    if (inner != "." && inner != "..") {
      visit(opened, inner);
    }
  }
  return folder != nullptr;
}

void emptyFolder(int parent, const char* name, dev_t device, const std::string& path) {
  const auto remove = [&](int folder, const std::string& inner) {
    removeEntry(folder, inner.c_str(), device, path + "/" + inner);
  };
  if (!forEachIn(parent, name, remove)) {
    failWith(errno, "remove", path);
  }
}

// A file that appears or disappears during the count is not an error.
uint64_t bytesIn(int parent, const char* name) {
  struct stat status;
  if (fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) < 0) {
    return 0;
  }
  uint64_t bytes = S_ISREG(status.st_mode) ? status.st_size : 0;
  if (S_ISDIR(status.st_mode)) {
    forEachIn(parent, name, [&](int folder, const std::string& inner) {
      bytes += bytesIn(folder, inner.c_str());
    });
  }
  return bytes;
}

void removeEntry(int parent, const char* name, dev_t device, const std::string& path) {
  if (unlinkat(parent, name, 0) == 0 || errno == ENOENT) {
    return;
  }
  if (errno != EISDIR) {
    failWith(errno, "remove", path);
  }
  struct stat status;
  check(fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW), "remove", path);
  if (status.st_dev != device) {
    failWith(EXDEV, "remove the mount point", path);
  }
  if ((status.st_mode & S_IRWXU) != S_IRWXU) {
    fchmodat(parent, name, S_IRWXU, 0);
  }
  emptyFolder(parent, name, device, path);
  check(unlinkat(parent, name, AT_REMOVEDIR), "remove", path);
}

}  // namespace

uint64_t totalBytes(const std::string& path) {
  return bytesIn(AT_FDCWD, path.c_str());
}

bool removeBelow(const std::string& base, const std::string& relative) {
  const std::string path = base + "/" + relative;
  Descriptor folder(open(base.c_str(), kFolderFlags & ~O_NOFOLLOW));
  for (size_t start = 0;;) {
    if (!folder && errno == ENOENT) {
      return false;
    }
    check(folder.get(), "remove", path);
    const size_t slash = relative.find('/', start);
    const std::string name = relative.substr(start, slash - start);
    struct stat status;
    check(fstat(folder.get(), &status), "remove", path);
    const dev_t device = status.st_dev;
    if (start > 0 && start == relative.size()) {
      emptyFolder(folder.get(), ".", device, path);
      fsync(folder.get());
      return true;
    }
    if (name.empty() || name == "." || name == "..") {
      failWith(EINVAL, "remove", path);
    }
    if (slash != std::string::npos) {
      folder = Descriptor(openat(folder.get(), name.c_str(), kFolderFlags));
      start = slash + 1;
      continue;
    }
    if (fstatat(folder.get(), name.c_str(), &status, AT_SYMLINK_NOFOLLOW) < 0 && errno == ENOENT) {
      return false;
    }
    removeEntry(folder.get(), name.c_str(), device, path);
    fsync(folder.get());
    return true;
  }
}

}  // namespace thunderlet::files
