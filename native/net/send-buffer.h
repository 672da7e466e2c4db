#pragma once

#include <list>
#include <memory>
#include <string>

namespace thunderlet {

using SharedBytes = std::shared_ptr<const std::string>;

// Buffers the bytes that are waiting to be sent on a non-blocking socket.
class SendBuffer {
 public:
  enum class Progress { kNone, kSome, kBroken };

  // To queue bytes, append them to this string.
  std::string& tail() { return tail_; }
  // Appends bytes that other send buffers also hold, without copying them.
  void appendShared(SharedBytes bytes);

  size_t size() const { return blockBytes_ + tail_.size() - sent_; }
  // Like size(), but a shared block's size is divided among the buffers that hold it.
  size_t memory() const;

  void clear();
  // Sends as much as the socket or pipe accepts without blocking. After kBroken, errno has the
  // cause.
  Progress flush(int socket);

 private:
  // The blocks to send before tail_.
  std::list<SharedBytes> blocks_;
  size_t blockBytes_ = 0;
  std::string tail_;
  // How many bytes of the first block have been sent. The first block may be tail_.
  size_t sent_ = 0;
};

}  // namespace thunderlet
