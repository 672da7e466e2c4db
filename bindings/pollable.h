#pragma once

#include "bindings/bind.h"
#include "native/base/descriptor.h"
#include "native/base/handle.h"

namespace thunderlet {

// A non-blocking descriptor that JavaScript holds, and whose readiness it can wait for. It may be
// made on the thread pool, but must be watched on the loop.
class Pollable : public Resource {
 public:
  explicit Pollable(Descriptor descriptor) : descriptor_(std::move(descriptor)) {}

  int get() const { return descriptor_.get(); }

  // Call it once, before watch(). `ready` gets UV_READABLE and UV_WRITABLE, and may destroy this.
  void onReady(Napi::Function ready) {
    ready_.emplace(ready);
    poll_.emplace(loopOf(ready.Env()), get(), [this](int events) { (*ready_)(events); });
  }

  void watch(int events) { poll_.value().watch(events); }

  // Gives the descriptor to a new owner.
  Descriptor take() {
    poll_.reset();
    return std::move(descriptor_);
  }

 private:
  Descriptor descriptor_;
  std::optional<Callback> ready_;
  std::optional<Poll> poll_;
};

}  // namespace thunderlet
