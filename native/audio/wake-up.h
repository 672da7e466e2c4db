#pragma once

#include "native/base/handle.h"

namespace thunderlet {

// Lets another thread run a function on the loop, without a lock. The function may destroy this
// object.
class WakeUp {
 public:
  WakeUp(uv_loop_t* loop, std::function<void()> woken) : woken_(std::move(woken)) {
    uv_async_init(loop, handle_.get(), [](uv_async_t* handle) {
      const auto woken = static_cast<WakeUp*>(handle->data)->woken_;
      woken();
    });
  }

  void send() { uv_async_send(handle_.get()); }

 private:
  Handle<uv_async_t> handle_{this};
  std::function<void()> woken_;
};

}  // namespace thunderlet
