#pragma once

#include <functional>
#include <string_view>

#include "native/base/descriptor.h"
#include "native/base/handle.h"
#include "native/net/send-buffer.h"

namespace thunderlet {

// The path may be longer than a socket address, and "@name" is an abstract socket. Throws
// std::system_error, with EAGAIN if the listener's queue is full.
Descriptor connectUnix(const std::string& path);

// A socket, or one end of a pipe, on the loop.
class Stream {
 public:
  // Gets no bytes once, at the end of the input. It may destroy the stream.
  using Received = std::function<void(std::string_view bytes)>;
  // All that had to wait has been sent, or dropped if `broken`. It may destroy the stream.
  using Drained = std::function<void(bool broken)>;

  Stream(
      uv_loop_t* loop, Descriptor descriptor, Received received, Drained drained = [](bool) {});

  // If the other end has gone, the bytes are dropped, and isBroken() is true from then on.
  void write(std::string_view bytes);
  // Tells the other end of a socket that no more bytes will come. Call it when none are unsent.
  void endOutput();
  size_t unsentBytes() const { return sendBuffer_.size(); }
  bool isBroken() const { return broken_; }
  // The errno with which the connection failed, such as ECONNRESET, or 0 if it has not failed.
  int error() const { return error_; }
  // While it is paused nothing is read, so the other end is slowed down.
  void setPaused(bool paused);

 private:
  void ready(int events);
  void flush();

  Descriptor descriptor_;
  Poll poll_;
  Received received_;
  Drained drained_;
  SendBuffer sendBuffer_;
  int error_ = 0;
  bool inputEnded_ = false;
  bool paused_ = false;
  bool broken_ = false;
  bool owesDrained_ = false;
};

}  // namespace thunderlet
