#pragma once

#include <memory>
#include <string>
#include <vector>

#include "bindings/convert.h"
#include "bindings/plain-values.h"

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

// What server.ts calls a Shortcut.
struct Shortcut {
  explicit Shortcut(Napi::Value shortcut)
      : fields(field<std::vector<PlainField>>(shortcut, "fields")),
        run(Napi::Persistent(field<Napi::Function>(shortcut, "run"))),
        finish(Napi::Persistent(field<Napi::Function>(shortcut, "finish"))) {}

  std::vector<PlainField> fields;
  Napi::FunctionReference run;
  Napi::FunctionReference finish;
};

// What server.ts calls a Runner. `run` holds the tally's array, so it keeps that alive.
struct Runner {
  Runner(std::string_view designator, Napi::Value runner)
      : designator(designator),
        run(Napi::Persistent(field<Napi::Function>(runner, "run"))),
        tally(field<Napi::Float64Array>(runner, "tally")) {
    if (const auto given = field<std::optional<Napi::Object>>(runner, "shortcut")) {
      shortcut.emplace(*given);
    }
  }

  std::string designator;
  Napi::FunctionReference run;
  Tally tally;
  std::optional<Shortcut> shortcut;
};

// The designators that one connection has used, so that a call goes straight to its function.
class Routes {
 public:
  // Shared, because a call may clear the routes.
  using Route = std::shared_ptr<const Runner>;

  Route find(std::string_view designator) const {
    for (const Route& route : routes_) {
      if (route->designator == designator) {
        return route;
      }
    }
    return nullptr;
  }

  void add(Route route) {
    constexpr size_t kMost = 64;
    if (routes_.size() == kMost) {
      clear();
    }
    routes_.push_back(std::move(route));
  }

  void clear() { routes_.clear(); }

 private:
  std::vector<Route> routes_;
};

}  // namespace thunderlet
