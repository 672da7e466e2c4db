#include "native/packages/unpack.h"

#include <archive.h>
#include <archive_entry.h>
#include <fcntl.h>
#include <sys/stat.h>

#include <clocale>
#include <memory>
#include <stdexcept>
#include <vector>

#include "native/base/descriptor.h"
#include "native/base/failure.h"

namespace thunderlet {
namespace {

constexpr size_t kBlockBytes = 128 * 1024;
constexpr size_t kMaxPathDepth = 100;
constexpr int kFolderFlags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;

using Names = std::vector<std::string>;

// These messages use the same wording as LISA, because clients may match on it.
[[noreturn]] void refuse(const std::string& name, const std::string& cause) {
  throw std::runtime_error("error while extracting " + name + ": " + cause);
}

Names split(const std::string& path) {
  Names names;
  for (size_t start = 0; start < path.size();) {
    const size_t end = std::min(path.find('/', start), path.size());
    const std::string name = path.substr(start, end - start);
    if (end == 0 || name == "..") {
      refuse(path, "the name leads out of the app's folder");
    }
    if (!name.empty() && name != ".") {
      names.push_back(name);
    }
    start = end + 1;
  }
  if (names.size() > kMaxPathDepth) {
    refuse(path, "it lies more than " + std::to_string(kMaxPathDepth) + " folders deep");
  }
  return names;
}

class Unpacker {
 public:
  Unpacker(const std::string& folder, const UnpackLimits& limits) : limits_(limits) {
    check(mkdir(folder.c_str(), 0755), "make the folder", folder);
    root_.reset(check(open(folder.c_str(), kFolderFlags), "open", folder));
    fchmod(root_.get(), 0755);
  }

  void run(const std::string& path) {
    archive_read_support_format_tar(reader_.get());
    archive_read_support_format_zip(reader_.get());
    archive_read_support_filter_gzip(reader_.get());
    archive_read_support_filter_xz(reader_.get());
    archive_read_support_filter_zstd(reader_.get());
    if (archive_read_open_filename(reader_.get(), path.c_str(), kBlockBytes) != ARCHIVE_OK) {
      fail("error opening file ");
    }
    archive_entry* entry;
    for (int status; (status = archive_read_next_header(reader_.get(), &entry)) != ARCHIVE_EOF;) {
      // ARCHIVE_WARN here means that a name is not UTF-8. The name's bytes are then used unchanged.
      if ((status != ARCHIVE_OK && status != ARCHIVE_WARN) || !archive_entry_pathname(entry)) {
        fail("error while reading entry ");
      }
      name_ = archive_entry_pathname(entry);
      countEntry();
      extract(entry);
    }
    if (entries_ == 0) {
      throw std::runtime_error("error opening file: the archive is empty");
    }
    archive_read_close(reader_.get());
    unlink(path.c_str());
    check(syncfs(root_.get()), "sync", "the app");
  }

 private:
  [[noreturn]] void fail(const char* stage) const {
    const char* const cause = archive_error_string(reader_.get());
    throw std::runtime_error(stage + std::string(cause ? cause : "in a damaged archive"));
  }

  void countEntry() {
    if (++entries_ > limits_.entries) {
      refuse(name_,
             "there are more than " + std::to_string(limits_.entries) + " entries (maxentries)");
    }
  }

  void checkSize(uint64_t more) const {
    if (more > limits_.bytes - bytes_) {
      failWith(EFBIG, "unpack", name_);
    }
  }

  void extract(archive_entry* entry) {
    Names names = split(name_);
    const auto type = archive_entry_filetype(entry);
    const char* const original = archive_entry_hardlink(entry);
    if (names.empty() || (!original && type != AE_IFREG && type != AE_IFDIR && type != AE_IFLNK)) {
      return;
    }
    const std::string leaf = names.back();
    names.pop_back();
    if (!parent_ || names != parentNames_) {
      parent_ = walk(names);
      parentNames_ = names;
    }
    // Remove any existing file or link, so that nothing is ever written through it. An existing
    // folder stays, and makes the entry fail unless the entry is a folder too.
    unlinkat(parent_.get(), leaf.c_str(), 0);
    if (original != nullptr) {
      link(original, leaf);
    } else if (type == AE_IFLNK) {
      const char* const target = archive_entry_symlink(entry);
      check(symlinkat(target ? target : "", parent_.get(), leaf.c_str()), "unpack", name_);
    } else if (type == AE_IFDIR) {
      fchmod(enter(parent_.get(), leaf, false).get(),
             (archive_entry_perm(entry) & 01777) | S_IRWXU);
    } else {
      writeFile(entry, leaf);
    }
  }

  Descriptor walk(const Names& names) {
    Descriptor folder(check(openat(root_.get(), ".", kFolderFlags), "unpack", name_));
    for (const std::string& name : names) {
      folder = enter(folder.get(), name, true);
    }
    return folder;
  }

  Descriptor enter(int parent, const std::string& name, bool implied) {
    const bool made = mkdirat(parent, name.c_str(), 0755) == 0;
    if (!made && errno != EEXIST) {
      failWith(errno, "unpack", name_);
    }
    Descriptor folder(openat(parent, name.c_str(), kFolderFlags));
    if (!folder) {
      refuse(name_, name + " is a link or a file, not a folder");
    }
    if (made && implied) {
      fchmod(folder.get(), 0755);
      countEntry();
    }
    return folder;
  }

  void link(const std::string& original, const std::string& leaf) {
    Names names = split(original);
    const std::string originalLeaf = names.empty() ? "." : names.back();
    if (!names.empty()) {
      names.pop_back();
    }
    if (linkat(walk(names).get(), originalLeaf.c_str(), parent_.get(), leaf.c_str(), 0) < 0) {
      failWith(errno, "unpack the hard link", name_);
    }
  }

  void writeFile(archive_entry* entry, const std::string& leaf) {
    uint64_t length = std::max<int64_t>(archive_entry_size(entry), 0);
    checkSize(length);
    constexpr int kFlags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;
    const Descriptor file(
        check(openat(parent_.get(), leaf.c_str(), kFlags, 0600), "unpack", name_));
    const void* block;
    size_t size;
    la_int64_t offset;
    uint64_t written = 0;
    for (int status; (status = archive_read_data_block(reader_.get(), &block, &size, &offset)) !=
                     ARCHIVE_EOF;) {
      if (status != ARCHIVE_OK) {
        fail("error while extracting ");
      }
      checkSize(offset + size);
      for (size_t done = 0; done < size;) {
        const char* const rest = static_cast<const char*>(block) + done;
        done += check(pwrite(file.get(), rest, size - done, offset + done), "unpack", name_);
      }
      if (size > 0) {
        written = offset + size;
      }
    }
    // A sparse file may end in a hole.
    if (length > written) {
      check(ftruncate(file.get(), length), "unpack", name_);
    }
    bytes_ += std::max(length, written);
    // On a 32-bit system libarchive's time_t may be narrower than ours, so only the low word is
    // reliable.
    const auto modified =
        static_cast<time_t>(static_cast<unsigned long>(archive_entry_mtime(entry)));
    const timespec times[] = {{0, UTIME_OMIT}, {modified, 0}};
    futimens(file.get(), times);
    fchmod(file.get(), archive_entry_perm(entry) & 0777);
    // Start writeback now, so that the disk works while the next entry is decompressed.
    sync_file_range(file.get(), 0, 0, SYNC_FILE_RANGE_WRITE);
  }

  const UnpackLimits limits_;
  const std::unique_ptr<archive, int (*)(archive*)> reader_{archive_read_new(), archive_read_free};
  Descriptor root_;
  // The last entry's folder stays open, because archives list their entries folder by folder.
  Descriptor parent_;
  Names parentNames_;
  std::string name_;
  uint64_t bytes_ = 0;
  uint64_t entries_ = 0;
};

}  // namespace

void unpack(const std::string& archivePath, const std::string& folder, const UnpackLimits& limits) {
  // libarchive converts names to the locale's encoding, which on a box is often plain ASCII.
  if (std::setlocale(LC_CTYPE, "C.UTF-8") == nullptr) {
    std::setlocale(LC_CTYPE, "en_US.UTF-8");
  }
  Unpacker(folder, limits).run(archivePath);
}

}  // namespace thunderlet
