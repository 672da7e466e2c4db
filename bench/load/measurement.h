#pragma once

// What the load generator's commands share.

#include <sys/epoll.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <string>
#include <vector>

#include "native/base/descriptor.h"
#include "native/base/failure.h"

namespace thunderlet {

using Clock = std::chrono::steady_clock;
using Arguments = std::vector<std::string>;

void measureCalls(const Arguments& arguments);
void measureEvents(const Arguments& arguments);
void measureLaunch(const Arguments& arguments);

// Polls connections for a set time, then prints the number of completed rounds and their latency.
class Measurement {
 public:
  void watch(int descriptor, size_t index) {
    epoll_event interest{EPOLLIN, {}};
    interest.data.u64 = index;
    check(epoll_ctl(poller_.get(), EPOLL_CTL_ADD, descriptor, &interest), "watch", "a connection");
  }

  void record(Clock::duration waited) {
    microseconds_.push_back(std::chrono::duration<float, std::micro>(waited).count());
  }

  template <typename Readable>
  void runFor(double seconds, Readable&& readable) {
    const Clock::time_point began = Clock::now();
    double elapsed = 0;
    while (elapsed < seconds) {
      epoll_event ready[64];
      const int count = epoll_wait(poller_.get(), ready, 64, 100);
      for (int index = 0; index < count; ++index) {
        readable(ready[index].data.u64);
      }
      elapsed = std::chrono::duration<double>(Clock::now() - began).count();
    }
    std::printf("{\"count\":%zu,\"seconds\":%.4f,\"p50\":%.1f,\"p99\":%.1f}\n",
                microseconds_.size(), elapsed, percentile(0.5), percentile(0.99));
  }

 private:
  float percentile(double share) {
    if (microseconds_.empty()) {
      return 0;
    }
    const auto nth =
        microseconds_.begin() + static_cast<ptrdiff_t>(share * (microseconds_.size() - 1));
    std::nth_element(microseconds_.begin(), nth, microseconds_.end());
    return *nth;
  }

  const Descriptor poller_{check(epoll_create1(0), "create", "a poller")};
  std::vector<float> microseconds_;
};

}  // namespace thunderlet
