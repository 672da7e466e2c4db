#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>

#include <memory>

#include "native/base/failure.h"
#include "native/system/files.h"

namespace thunderlet::files {
namespace {

constexpr int kFolderFlags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;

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
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(
      fdopendir(check(openat(parent, name, kFolderFlags), "remove", path)), closedir);
  if (!folder) {
    failWith(errno, "remove", path);
  }
  while (const dirent* entry = readdir(folder.get())) {
    const std::string inner = entry->d_name;
    if (inner != "." && inner != "..") {
      removeEntry(dirfd(folder.get()), inner.c_str(), device, path + "/" + inner);
    }
  }
  check(unlinkat(parent, name, AT_REMOVEDIR), "remove", path);
}

}  // namespace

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
    if (name.empty() || name == "." || name == "..") {
      failWith(EINVAL, "remove", path);
    }
    if (slash != std::string::npos) {
      folder = Descriptor(openat(folder.get(), name.c_str(), kFolderFlags));
      start = slash + 1;
      continue;
    }
    struct stat status;
    if (fstatat(folder.get(), name.c_str(), &status, AT_SYMLINK_NOFOLLOW) < 0 && errno == ENOENT) {
      return false;
    }
    check(fstat(folder.get(), &status), "remove", path);
    removeEntry(folder.get(), name.c_str(), status.st_dev, path);
    fsync(folder.get());
    return true;
  }
}

}  // namespace thunderlet::files
