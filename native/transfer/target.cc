#include "native/transfer/target.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include <algorithm>

#include "native/base/failure.h"
#include "native/system/files.h"

namespace thunderlet {
namespace {

constexpr size_t kBlockBytes = 128 * 1024;
// At most two windows of a stream are in the page cache at a time.
constexpr uint64_t kWindowBytes = 4 * 1024 * 1024;

bool backsLoopDevice(const struct stat& file) {
  for (const std::string& device : files::list("/sys/block").value_or(std::vector<std::string>())) {
    const auto backing = device.rfind("loop", 0) == 0
                             ? files::read("/sys/block/" + device + "/loop/backing_file", 8192)
                             : std::nullopt;
    struct stat other;
    if (backing && stat(backing->substr(0, backing->size() - 1).c_str(), &other) == 0 &&
        other.st_dev == file.st_dev && other.st_ino == file.st_ino) {
      return true;
    }
  }
  return false;
}

}  // namespace

Target::Target(const std::string& path, bool keepsCache, bool hashes)
    : path_(path), keepsCache_(keepsCache), hashes_(hashes) {
  struct stat status;
  const bool exists = stat(path.c_str(), &status) == 0;
  isDevice_ = exists && S_ISBLK(status.st_mode);
  if (exists && !isDevice_ && !S_ISREG(status.st_mode)) {
    failWith(EINVAL, "write to", path + ", which is neither a file nor a block device");
  }
  if (exists && !isDevice_ && backsLoopDevice(status)) {
    failWith(EBUSY, "write to", path + ", which is behind a loop device");
  }
  // Create nothing in /dev, so that a misspelt device does not become a file. O_EXCL fails if the
  // device is mounted, and prevents mounting while the device is open.
  const bool mayCreate = path.rfind("/dev/", 0) != 0 || path.rfind("/dev/shm/", 0) == 0;
  const int flags = isDevice_ ? O_EXCL : mayCreate ? O_CREAT : 0;
  file_.reset(check(open(path.c_str(), O_RDWR | O_CLOEXEC | flags, 0600), "write to", path));
  if (!exists) {
    files::syncParent(path);
  }
}

uint64_t Target::length() const {
  return check(lseek(file_.get(), 0, SEEK_END), "measure", path_);
}

uint64_t Target::capacity() const {
  if (isDevice_) {
    return length();
  }
  struct statvfs space;
  if (fstatvfs(file_.get(), &space) < 0) {
    return UINT64_MAX >> 11;
  }
  return length() + static_cast<uint64_t>(space.f_bavail) * space.f_frsize;
}

void Target::begin(uint64_t kept, const std::optional<std::string>& hmacKey) {
  if (hashes_) {
    digest_.emplace(hmacKey);
  }
  BlockReader reader(file_.get(), hashes_ ? kept : 0, path_);
  for (std::string_view block; !(block = reader.next()).empty();) {
    digest_->add(block);
  }
  if (!isDevice_) {
    check(ftruncate(file_.get(), kept), "write to", path_);
  }
  size_ = submitted_ = released_ = kept;
}

void Target::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = pwrite(file_.get(), bytes.data(), bytes.size(), size_);
    if (count >= 0 || errno != EINTR) {
      check(count, "write to", path_);
      if (hashes_) {
        digest().add(bytes.substr(0, count));
      }
      bytes.remove_prefix(count);
      size_ += count;
    }
  }
  if (!keepsCache_ && size_ - submitted_ >= kWindowBytes) {
    releaseCache();
  }
}

// Starts writeback of the newest window, and evicts the one before it from the page cache. The disk
// then works while the next window is being filled.
void Target::releaseCache() {
  sync_file_range(file_.get(), submitted_, size_ - submitted_, SYNC_FILE_RANGE_WRITE);
  if (submitted_ > released_) {
    const uint64_t count = submitted_ - released_;
    constexpr int kWait =
        SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER;
    // An error that is reported here is not reported again by the final sync.
    if (sync_file_range(file_.get(), released_, count, kWait) < 0 && errno != ENOSYS) {
      failWith(errno, "write to", path_);
    }
    const uint64_t overlap = std::min(released_, kWindowBytes);
    posix_fadvise(file_.get(), released_ - overlap, count + overlap, POSIX_FADV_DONTNEED);
  }
  released_ = std::exchange(submitted_, size_);
}

void Target::sync() {
  check(fdatasync(file_.get()), "sync", path_);
  if (!keepsCache_) {
    posix_fadvise(file_.get(), 0, 0, POSIX_FADV_DONTNEED);
  }
}

BlockReader::BlockReader(int file, uint64_t length, std::string path)
    : file_(file), length_(length), path_(std::move(path)) {
  posix_fadvise(file, 0, 0, POSIX_FADV_SEQUENTIAL);
}

std::string_view BlockReader::next() {
  if (offset_ > 0 && (offset_ % kWindowBytes == 0 || offset_ == length_)) {
    posix_fadvise(file_, 0, offset_, POSIX_FADV_DONTNEED);
  }
  block_.resize(std::min<uint64_t>(kBlockBytes, length_ - offset_));
  for (size_t filled = 0; filled < block_.size();) {
    const ssize_t count = pread(file_, &block_[filled], block_.size() - filled, offset_ + filled);
    if (count == 0) {
      failWith(EIO, "read", path_ + ", which has become shorter");
    }
    if (count > 0 || errno != EINTR) {
      filled += check(count, "read", path_);
    }
  }
  offset_ += block_.size();
  return block_;
}

}  // namespace thunderlet
