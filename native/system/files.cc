#include "native/system/files.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <tuple>

#include "native/base/failure.h"

namespace thunderlet::files {
namespace {

constexpr mode_t kFileMode = 0600;
constexpr mode_t kFolderMode = 0755;

std::string parentOf(const std::string& path) {
  const size_t slash = path.find_last_of('/', path.find_last_not_of('/'));
  return slash == std::string::npos ? "." : path.substr(0, std::max<size_t>(slash, 1));
}

Descriptor openFile(const std::string& path, int flags, const char* action) {
  return Descriptor(check(open(path.c_str(), flags | O_CLOEXEC, kFileMode), action, path));
}

void writeAll(int file, off_t offset, const std::string& content, const std::string& path) {
  for (size_t done = 0; done < content.size();) {
    const ssize_t count = pwrite(file, content.data() + done, content.size() - done, offset + done);
    if (count >= 0 || errno != EINTR) {
      done += check(count, "write", path);
    }
  }
}

}  // namespace

void syncParent(const std::string& path) {
  const std::string folder = parentOf(path);
  if (fsync(openFile(folder, O_RDONLY | O_DIRECTORY, "open").get()) < 0 && errno != EINVAL) {
    failWith(errno, "sync", folder);
  }
}

std::optional<std::string> read(const std::string& path, uint32_t maxBytes) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file && errno == ENOENT) {
    return std::nullopt;
  }
  struct stat status;
  check(fstat(check(file.get(), "read", path), &status), "read", path);
  std::string content;
  char block[8192];
  // A file in /proc or /sys takes no blocks, and its size says nothing about its content.
  const bool isTooLarge = status.st_blocks > 0 && static_cast<uint64_t>(status.st_size) > maxBytes;
  if (status.st_blocks > 0 && !isTooLarge) {
    content.reserve(status.st_size);
  }
  while (!isTooLarge && content.size() <= maxBytes) {
    const ssize_t count = ::read(file.get(), block, sizeof block);
    if (count == 0) {
      return content;
    }
    if (count > 0 || errno != EINTR) {
      content.append(block, check(count, "read", path));
    }
  }
  failWith(EFBIG, "read", path + " (the limit is " + std::to_string(maxBytes) + " bytes)");
}

std::string readEnd(const std::string& path, uint32_t bytes) {
  const Descriptor file(check(open(path.c_str(), O_RDONLY | O_CLOEXEC), "read", path));
  const off_t size = check(lseek(file.get(), 0, SEEK_END), "read", path);
  std::string content(std::min<off_t>(size, bytes), '\0');
  const off_t start = size - static_cast<off_t>(content.size());
  content.resize(check(pread(file.get(), content.data(), content.size(), start), "read", path));
  return content;
}

std::optional<std::vector<std::string>> list(const std::string& path) {
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(opendir(path.c_str()), closedir);
  if (!folder) {
    if (errno == ENOENT) {
      return std::nullopt;
    }
    failWith(errno, "list", path);
  }
  std::vector<std::string> names;
  while (const dirent* entry = readdir(folder.get())) {
    const std::string name = entry->d_name;
    if (name != "." && name != "..") {
      names.push_back(name);
    }
  }
  std::sort(names.begin(), names.end());
  return names;
}

bool exists(const std::string& path) {
  struct stat status;
  return lstat(path.c_str(), &status) == 0;
}

void makeFolders(const std::string& path) {
  struct stat status;
  if (stat(path.c_str(), &status) == 0) {
    if (!S_ISDIR(status.st_mode)) {
      failWith(ENOTDIR, "make the folder", path);
    }
    return;
  }
  if (errno == ENOENT && parentOf(path) != path) {
    makeFolders(parentOf(path));
  }
  if (mkdir(path.c_str(), kFolderMode) < 0 && errno != EEXIST) {
    failWith(errno, "make the folder", path);
  }
  syncParent(path);
}

void makePrivateFolder(const std::string& path) {
  if (mkdir(path.c_str(), S_IRWXU) == 0) {
    return syncParent(path);
  }
  struct stat status;
  if (errno != EEXIST || lstat(path.c_str(), &status) < 0) {
    failWith(errno, "make the folder", path);
  }
  if (!S_ISDIR(status.st_mode) || status.st_uid != geteuid()) {
    failWith(EPERM, "use", path + ", which is not a folder of ours");
  }
  chmod(path.c_str(), S_IRWXU);
}

std::optional<std::string> fileId(const std::string& path) {
  struct stat status;
  if (stat(path.c_str(), &status) < 0) {
    return std::nullopt;
  }
  return S_ISBLK(status.st_mode)
             ? "device " + std::to_string(status.st_rdev)
             : "file " + std::to_string(status.st_dev) + " " + std::to_string(status.st_ino);
}

std::string realPath(const std::string& path) {
  char resolved[PATH_MAX];
  if (realpath(path.c_str(), resolved) == nullptr) {
    failWith(errno, "find", path);
  }
  return resolved;
}

uint64_t freeBytes(const std::string& path) {
  struct statvfs space;
  check(statvfs(path.c_str(), &space), "measure", path);
  return static_cast<uint64_t>(space.f_bavail) * space.f_frsize;
}

void replace(const std::string& path, const std::string& content) {
  const std::string temporary = path + ".new";
  try {
    const Descriptor file = openFile(temporary, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW, "write");
    writeAll(file.get(), 0, content, path);
    check(fsync(file.get()), "sync", path);
    replaceWith(path, temporary);
  } catch (const std::system_error&) {
    unlink(temporary.c_str());
    throw;
  }
}

void replaceWith(const std::string& path, const std::string& temporary) {
  struct stat old;
  if (stat(path.c_str(), &old) == 0) {
    const Descriptor file = openFile(temporary, O_RDONLY | O_NOFOLLOW, "rename");
    // Failure is ignored: only root may change a file's owner, and some file systems have no
    // owners.
    std::ignore = fchown(file.get(), old.st_uid, old.st_gid);
    fchmod(file.get(), old.st_mode & 0777);
  }
  rename(temporary, path);
}

void writeTransient(const std::string& path, const std::string& content) {
  mkdir(parentOf(path).c_str(), S_IRWXU);
  writeAll(openFile(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW, "write").get(), 0, content,
           path);
}

void setExclusiveOwner(const std::string& path, uint32_t uid, uint32_t gid) {
  const Descriptor folder = openFile(path, O_RDONLY | O_DIRECTORY, "open");
  check(fchown(folder.get(), uid, gid), "change the owner of", path);
  check(fchmod(folder.get(), S_IRWXU), "change the mode of", path);
}

void writeAt(const std::string& path, int64_t offset, const std::string& content) {
  const Descriptor file = openFile(path, O_WRONLY | (offset == 0 ? O_CREAT : 0), "write");
  struct stat status;
  check(fstat(file.get(), &status), "write", path);
  if (status.st_size > offset) {
    check(ftruncate(file.get(), offset), "write", path);
  }
  try {
    writeAll(file.get(), offset, content, path);
    check(fdatasync(file.get()), "sync", path);
    if (offset == 0) {
      syncParent(path);
    }
  } catch (const std::system_error&) {
    // Undo a partial write. Otherwise data that we reported as not written could be read back
    // later.
    if (ftruncate(file.get(), offset) == 0) {
      fdatasync(file.get());
    }
    throw;
  }
}

void rename(const std::string& from, const std::string& to) {
  check(std::rename(from.c_str(), to.c_str()), "rename", from);
  syncParent(to);
  if (parentOf(from) != parentOf(to)) {
    syncParent(from);
  }
}

void remove(const std::string& path) {
  if (unlink(path.c_str()) == 0) {
    syncParent(path);
  } else if (errno != ENOENT) {
    failWith(errno, "remove", path);
  }
}

Descriptor lock(const std::string& path) {
  Descriptor file = openFile(path, O_RDONLY, "lock");
  check(flock(file.get(), LOCK_EX | LOCK_NB), "lock", path);
  return file;
}

}  // namespace thunderlet::files
