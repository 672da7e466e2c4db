#pragma once

#include <uv.h>

#include <cstdint>
#include <functional>
#include <utility>

namespace thunderlet {

// Milliseconds on the monotonic clock, which setting the system time does not move.
inline double nowMs() {
  return static_cast<double>(uv_hrtime()) / 1e6;
}

// Owns a libuv handle, which must be initialised before this object is destroyed. libuv needs the
// handle's memory until the close completes, so the handle lives on the heap and may outlast its
// owner.
template <typename Raw>
class Handle {
 public:
  explicit Handle(void* owner) : raw_(new Raw()) { raw_->data = owner; }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  ~Handle() {
    if (base()->type == UV_UNKNOWN_HANDLE) {
      delete raw_;
      return;
    }
    uv_close(base(), [](uv_handle_t* handle) { delete reinterpret_cast<Raw*>(handle); });
  }

  Raw* get() const { return raw_; }
  uv_handle_t* base() const { return reinterpret_cast<uv_handle_t*>(raw_); }

 private:
  Raw* raw_;
};

// A one-shot timer. The callback may destroy the timer.
class Timer {
 public:
  Timer(uv_loop_t* loop, std::function<void()> expired) : expired_(std::move(expired)) {
    uv_timer_init(loop, handle_.get());
  }

  void start(uint64_t milliseconds) {
    uv_update_time(handle_.get()->loop);
    uv_timer_start(
        handle_.get(),
        [](uv_timer_t* timer) {
          auto expired = static_cast<Timer*>(timer->data)->expired_;
          expired();
        },
        milliseconds, 0);
  }

  void stop() { uv_timer_stop(handle_.get()); }
  bool running() const { return uv_is_active(handle_.base()) != 0; }

 private:
  Handle<uv_timer_t> handle_{this};
  std::function<void()> expired_;
};

// Watches a non-blocking descriptor, which must outlive this object. An error on the descriptor is
// reported as readable and writable, so that the next read or write finds the cause.
class Poll {
 public:
  Poll(uv_loop_t* loop, int descriptor, std::function<void(int events)> ready)
      : ready_(std::move(ready)) {
    uv_poll_init(loop, handle_.get(), descriptor);
  }

  void watch(int events) {
    if (events == events_) {
      return;
    }
    events_ = events;
    uv_poll_start(handle_.get(), events, [](uv_poll_t* poll, int status, int ready) {
      auto* self = static_cast<Poll*>(poll->data);
      if (status < 0) {
        self->events_ = 0;  // libuv has stopped the handle.
        ready = UV_READABLE | UV_WRITABLE;
      }
      self->ready_(ready);
    });
  }

 private:
  Handle<uv_poll_t> handle_{this};
  std::function<void(int)> ready_;
  int events_ = 0;
};

}  // namespace thunderlet
