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
  // Claims it, and changes nothing yet. Throws EBUSY if it is mounted or otherwise in use.
  // With `keepsCache` the data is left to the page cache, for a file that is read at once and
  // then deleted.
  Target(const std::string& path, bool keepsCache, bool hashes);

  bool isDevice() const { return isDevice_; }
  // Of the file, or the device.
  uint64_t length() const;
  // How long the stream may be.
  uint64_t capacity() const;
  // Of the stream so far.
  uint64_t size() const { return size_; }

  // Begins a stream whose first `kept` bytes are there already; they are read and hashed.
  void begin(uint64_t kept, const std::optional<std::string>& hmacKey);
  void write(std::string_view bytes);
  // What has been written is on disk afterwards.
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
  // Before these offsets, data is on its way to the disk, and has left the cache.
  uint64_t submitted_ = 0;
  uint64_t released_ = 0;
};

// Reads a file in blocks, and leaves none of it in the page cache.
class BlockReader {
 public:
  BlockReader(int file, uint64_t length, std::string path);

  // Nothing at the end. Throws if the file is shorter than `length`.
  std::string_view next();

 private:
  const int file_;
  const uint64_t length_;
  const std::string path_;
  std::string block_;
  uint64_t offset_ = 0;
};

}  // namespace thunderlet
