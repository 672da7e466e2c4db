#include "native/system/stream.h"

#include <sys/socket.h>

#include <cerrno>

namespace thunderlet {

Stream::Stream(uv_loop_t* loop, Descriptor descriptor, Received received)
    : descriptor_(std::move(descriptor)),
      poll_(loop, descriptor_.get(), [this](int events) { ready(events); }),
      received_(std::move(received)) {
  poll_.watch(UV_READABLE);
}

void Stream::write(std::string_view bytes) {
  outbox_.tail().append(bytes);
  flush();
}

void Stream::end() {
  outputEnded_ = true;
  flush();
}

void Stream::flush() {
  if (outbox_.flush(descriptor_.get()) == Outbox::Progress::kBroken) {
    outbox_.clear();
  }
  if (outputEnded_ && outbox_.size() == 0) {
    shutdown(descriptor_.get(), SHUT_WR);
  }
  poll_.watch((inputEnded_ ? 0 : UV_READABLE) | (outbox_.size() > 0 ? UV_WRITABLE : 0));
}

void Stream::ready(int events) {
  char block[16 * 1024];
  ssize_t count = -1;
  if ((events & UV_READABLE) != 0 && !inputEnded_) {
    count = read(descriptor_.get(), block, sizeof block);
    if (count < 0 && errno != EAGAIN && errno != EINTR) {
      count = 0;
    }
    inputEnded_ = count == 0;
  }
  flush();
  if (count >= 0) {
    const Received received = received_;
    received({block, static_cast<size_t>(count)});
  }
}

}  // namespace thunderlet
