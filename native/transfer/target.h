#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "native/base/descriptor.h"
#include "native/transfer/digest.h"

namespace thunderlet {

// A file or block device that a stream is written to from its start, and hashed on the way.
// Everything here blocks, and throws std::system_error.
class Target {
 public:
  // Opens the target without changing its content. Throws EBUSY if it is mounted or otherwise in
  // use. With `keepsCache` the data stays in the page cache, which suits a file that is read at
  // once and then deleted.
  Target(const std::string& path, bool keepsCache, bool hashes);

  bool isDevice() const { return isDevice_; }
  // The current size of the file or device.
  uint64_t length() const;
  // The largest stream that fits, in bytes.
  uint64_t capacity() const;
  // How many bytes of the stream have been written so far.
  uint64_t size() const { return size_; }

  // Begins or resumes a stream. Its first `kept` bytes are already in the target, and are read back
  // and hashed.
  void begin(uint64_t kept, const std::optional<std::string>& hmacKey);
  void write(std::string_view bytes);
  // Returns when everything written so far is on disk.
  void sync();
  StreamDigest& digest() { return digest_.value(); }

 private:
  void releaseCache();

  const std::string path_;
  const bool keepsCache_;
  const bool hashes_;
  Descriptor file_;
  bool isDevice_ = false;
  std::optional<StreamDigest> digest_;
  uint64_t size_ = 0;
  // Writeback has started for the data before submitted_. The data before released_ has left the
  // page cache.
  uint64_t submitted_ = 0;
  uint64_t released_ = 0;
};

// Reads a file in blocks, and leaves none of it in the page cache.
class BlockReader {
 public:
  BlockReader(int file, uint64_t length, std::string path);

  // Returns an empty view at the end. Throws if the file is shorter than `length`.
  std::string_view next();

 private:
  const int file_;
  const uint64_t length_;
  const std::string path_;
  std::string block_;
  uint64_t offset_ = 0;
};

}  // namespace thunderlet
