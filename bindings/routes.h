#pragma once

#include <string>
#include <vector>

#include "bindings/convert.h"

namespace thunderlet {

// The upper bounds of a tally's buckets. One more has none.
inline constexpr double kLatencyBoundsMs[] = {0.1, 1, 10, 100, 1000, 10000};

// A Float64Array of the script's: the milliseconds of all calls, and then a count for each bucket.
class Tally {
 public:
  explicit Tally(Napi::Float64Array array) : numbers_(array.Data()) {
    if (array.ElementLength() != std::size(kLatencyBoundsMs) + 2) {
      throw Napi::RangeError::New(array.Env(), "a tally has the wrong length");
    }
  }

  void record(double milliseconds) const {
    size_t bucket = 0;
    while (bucket < std::size(kLatencyBoundsMs) && milliseconds > kLatencyBoundsMs[bucket]) {
      ++bucket;
    }
    numbers_[0] += milliseconds;
    numbers_[1 + bucket] += 1;
  }

 private:
  double* numbers_;
};

// What server.ts calls a Runner. `run` holds the tally's array, so it keeps that alive.
struct Runner {
  Napi::Function run;
  Tally tally;
};

// The designators that one connection has used, so that a call goes straight to its function.
class Routes {
 public:
  std::optional<Runner> find(std::string_view designator) const {
    for (const Route& route : routes_) {
      if (route.designator == designator) {
        return Runner{route.run.Value(), route.tally};
      }
    }
    return std::nullopt;
  }

  void add(std::string_view designator, const Runner& runner) {
    constexpr size_t kMost = 64;
    if (routes_.size() == kMost) {
      clear();
    }
    routes_.push_back({std::string(designator), Napi::Persistent(runner.run), runner.tally});
  }

  void clear() { routes_.clear(); }

 private:
  struct Route {
    std::string designator;
    Napi::FunctionReference run;
    Tally tally;
  };

  std::vector<Route> routes_;
};

}  // namespace thunderlet
