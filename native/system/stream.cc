#include "native/system/stream.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <cstdio>

#include "native/base/failure.h"

namespace thunderlet {

Descriptor connectUnix(const std::string& path) {
  const Descriptor place(check(open(path.c_str(), O_PATH | O_CLOEXEC), "connect to", path));
  sockaddr_un address{AF_UNIX, {}};
  std::snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d", place.get());
  Descriptor connection(
      check(socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), "connect to", path));
  check(connect(connection.get(), reinterpret_cast<sockaddr*>(&address), sizeof address),
        "connect to", path);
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

void Stream::setPaused(bool paused) {
  paused_ = paused;
  flush();
}

void Stream::flush() {
  if (sendBuffer_.flush(descriptor_.get()) == SendBuffer::Progress::kBroken) {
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
