#pragma once

#include <sys/socket.h>

#include <cerrno>
#include <string>

#include "native/base/text.h"

namespace thunderlet {

// Bytes on their way into a non-blocking socket.
class Outbox {
 public:
  enum class Progress { kNone, kSome, kBroken };

  // Append here.
  std::string& tail() { return bytes_; }
  size_t size() const { return bytes_.size() - sent_; }

  void clear() {
    recycle(bytes_);
    sent_ = 0;
  }

  // Sends what the socket takes now.
  Progress flush(int socket) {
    if (size() == 0) {
      return Progress::kNone;
    }
    const ssize_t count = ::send(socket, bytes_.data() + sent_, size(), MSG_NOSIGNAL);
    if (count < 0) {
      return errno == EAGAIN || errno == EINTR ? Progress::kNone : Progress::kBroken;
    }
    sent_ += count;
    if (size() == 0) {
      clear();
    } else if (sent_ > size()) {
      bytes_.erase(0, sent_);
      sent_ = 0;
    }
    return Progress::kSome;
  }

 private:
  std::string bytes_;
  size_t sent_ = 0;
};

}  // namespace thunderlet
