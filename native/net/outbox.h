#pragma once

#include <list>
#include <memory>
#include <string>

namespace thunderlet {

using SharedBytes = std::shared_ptr<const std::string>;

// Bytes on their way into a non-blocking socket.
class Outbox {
 public:
  enum class Progress { kNone, kSome, kBroken };

  // Append here.
  std::string& tail() { return tail_; }
  // Appends bytes that other outboxes send too, without copying them.
  void share(SharedBytes bytes);

  size_t size() const { return earlierBytes_ + tail_.size() - sent_; }
  // As size(), but with only our share of what is shared.
  size_t memory() const;

  void clear();
  // Sends what the socket takes now.
  Progress flush(int socket);

 private:
  // What comes before the tail.
  std::list<SharedBytes> earlier_;
  size_t earlierBytes_ = 0;
  std::string tail_;
  // Of the first block, which may be the tail.
  size_t sent_ = 0;
};

}  // namespace thunderlet
