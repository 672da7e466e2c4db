#pragma once

#include <thread>

namespace thunderlet {

// While the engine starts, another processor does the kernel's part: it maps the heap that a start
// is known to need, and starts libuv's thread pool. Destroying this waits for it.
class WarmUp {
 public:
  // Before the engine has allocated anything.
  WarmUp();
  ~WarmUp();

 private:
  std::thread thread_;
};

}  // namespace thunderlet
