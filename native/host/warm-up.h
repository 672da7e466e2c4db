#pragma once

#include <thread>

namespace thunderlet {

// Speeds up start-up on a machine with several processors. While the engine starts, a second thread
// prefaults the heap that start-up is known to need, and starts libuv's thread pool. The destructor
// joins that thread.
class WarmUp {
 public:
  // Construct this before the engine allocates anything.
  WarmUp();
  ~WarmUp();

 private:
  std::thread thread_;
};

}  // namespace thunderlet
