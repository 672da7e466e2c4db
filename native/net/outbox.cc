#include "native/net/outbox.h"

#include <sys/socket.h>

#include <cerrno>
#include <utility>

#include "native/base/text.h"

namespace thunderlet {

void Outbox::share(SharedBytes bytes) {
  earlierBytes_ += tail_.size() + bytes->size();
  if (!tail_.empty()) {
    earlier_.push_back(std::make_shared<const std::string>(std::exchange(tail_, {})));
  }
  earlier_.push_back(std::move(bytes));
}

size_t Outbox::memory() const {
  size_t bytes = tail_.size();
  for (const SharedBytes& block : earlier_) {
    bytes += block->size() / block.use_count();
  }
  return bytes;
}

void Outbox::clear() {
  earlier_.clear();
  earlierBytes_ = 0;
  recycle(tail_);
  sent_ = 0;
}

Outbox::Progress Outbox::flush(int socket) {
  Progress progress = Progress::kNone;
  while (size() > 0) {
    const std::string& block = earlier_.empty() ? tail_ : *earlier_.front();
    const int flags = MSG_NOSIGNAL | (size() > block.size() - sent_ ? MSG_MORE : 0);
    const ssize_t count = ::send(socket, block.data() + sent_, block.size() - sent_, flags);
    if (count < 0) {
      return errno == EAGAIN || errno == EINTR ? progress : Progress::kBroken;
    }
    progress = Progress::kSome;
    sent_ += count;
    if (sent_ < block.size()) {
      if (earlier_.empty() && sent_ > size()) {
        tail_.erase(0, std::exchange(sent_, 0));
      }
      break;
    }
    if (earlier_.empty()) {
      clear();
    } else {
      earlierBytes_ -= std::exchange(sent_, 0);
      earlier_.pop_front();
    }
  }
  return progress;
}

}  // namespace thunderlet
