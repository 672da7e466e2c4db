#include "native/system/stream.h"

#include <fcntl.h>
#include <sys/socket.h>

#include "native/base/failure.h"
#include "native/net/unix-address.h"

namespace thunderlet {

Descriptor connectUnix(const std::string& path) {
  Descriptor place;
  if (!UnixAddress::isAbstract(path)) {
    place.reset(check(open(path.c_str(), O_PATH | O_CLOEXEC), "connect to", path));
  }
  const UnixAddress address(place ? "/proc/self/fd/" + std::to_string(place.get()) : path);
  if (!address.fits()) {
    failWith(ENAMETOOLONG, "connect to", path);
  }
  Descriptor connection(
      check(socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), "connect to", path));
  check(connect(connection.get(), address.get(), address.size()), "connect to", path);
  return connection;
}

Stream::Stream(uv_loop_t* loop, Descriptor descriptor, Received received, Drained drained)
    : descriptor_(std::move(descriptor)),
      poll_(loop, descriptor_.get(), [this](int events) { ready(events); }),
      received_(std::move(received)),
      drained_(std::move(drained)) {
  poll_.watch(UV_READABLE);
}

void Stream::write(std::string_view bytes) {
  sendBuffer_.tail().append(bytes);
  flush();
}

void Stream::endOutput() {
  shutdown(descriptor_.get(), SHUT_WR);
}

void Stream::setPaused(bool paused) {
  paused_ = paused;
  flush();
}

void Stream::flush() {
  if (sendBuffer_.flush(descriptor_.get()) == SendBuffer::Progress::kBroken) {
    // The kernel reports a failure only once, so the next read would look like an orderly end.
    if (errno != EPIPE) {
      error_ = errno;
    }
    sendBuffer_.clear();
    broken_ = true;
  }
  owesDrained_ = owesDrained_ || sendBuffer_.size() > 0;
  poll_.watch((inputEnded_ || paused_ ? 0 : UV_READABLE) | (owesDrained_ ? UV_WRITABLE : 0));
}

void Stream::ready(int events) {
  // Either callback may destroy the stream, so one of them is called at a time.
  flush();
  if (owesDrained_ && sendBuffer_.size() == 0) {
    owesDrained_ = false;
    flush();
    const Drained drained = drained_;
    return drained(broken_);
  }
  char block[16 * 1024];
  ssize_t count = -1;
  if ((events & UV_READABLE) != 0 && !inputEnded_ && !paused_) {
    count = read(descriptor_.get(), block, sizeof block);
    if (count < 0 && errno != EAGAIN && errno != EINTR) {
      error_ = errno;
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
