#pragma once

#include <fcntl.h>

#include <cstdio>
#include <string_view>

#include "native/base/descriptor.h"

namespace thunderlet {

// Keeps the last bytes of a stream in the files log.old and log: at least `limit` bytes, and at
// most twice as many. Bytes that cannot be written are dropped, because the writer must not be held
// up.
class RollingLog {
 public:
  explicit RollingLog(size_t limit) : limit_(limit) {}

  void append(std::string_view bytes) {
    while (!bytes.empty()) {
      if (!file_ || size_ == limit_) {
        std::rename("log", "log.old");
        file_.reset(open("log", O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
        size_ = 0;
      }
      const std::string_view piece = bytes.substr(0, limit_ - size_);
      const ssize_t count = write(file_.get(), piece.data(), piece.size());
      if (count > 0) {
        size_ += count;
      }
      bytes.remove_prefix(piece.size());
    }
  }

 private:
  const size_t limit_;
  Descriptor file_;
  size_t size_ = 0;
};

}  // namespace thunderlet
