#include "native/net/send-buffer.h"

#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include "native/base/text.h"

namespace thunderlet {

void SendBuffer::appendShared(SharedBytes bytes) {
  blockBytes_ += tail_.size() + bytes->size();
  if (!tail_.empty()) {
    blocks_.push_back(std::make_shared<const std::string>(std::exchange(tail_, {})));
  }
  blocks_.push_back(std::move(bytes));
}

size_t SendBuffer::memory() const {
  size_t bytes = tail_.size();
  for (const SharedBytes& block : blocks_) {
    bytes += block->size() / block.use_count();
  }
  return bytes;
}

void SendBuffer::clear() {
  blocks_.clear();
  blockBytes_ = 0;
  clearAndShrink(tail_);
  sent_ = 0;
}

SendBuffer::Progress SendBuffer::flush(int socket) {
  Progress progress = Progress::kNone;
  while (size() > 0) {
    const std::string& block = blocks_.empty() ? tail_ : *blocks_.front();
    const int flags = MSG_NOSIGNAL | (size() > block.size() - sent_ ? MSG_MORE : 0);
    ssize_t count = ::send(socket, block.data() + sent_, block.size() - sent_, flags);
    if (count < 0 && errno == ENOTSOCK) {
      // A pipe has no MSG_NOSIGNAL, but both hosts ignore SIGPIPE.
      count = ::write(socket, block.data() + sent_, block.size() - sent_);
    }
    if (count < 0) {
      return errno == EAGAIN || errno == EINTR ? progress : Progress::kBroken;
    }
    progress = Progress::kSome;
    sent_ += count;
    if (sent_ < block.size()) {
      if (blocks_.empty() && sent_ > size()) {
        tail_.erase(0, std::exchange(sent_, 0));
      }
      break;
    }
    if (blocks_.empty()) {
      clear();
    } else {
      blockBytes_ -= std::exchange(sent_, 0);
      blocks_.pop_front();
    }
  }
  return progress;
}

}  // namespace thunderlet
