#pragma once

#include <memory>
#include <string>
#include <vector>

#include "bindings/convert.h"
#include "bindings/plain-values.h"

namespace thunderlet {

// The upper bounds of a histogram's buckets. One last bucket counts everything slower.
inline constexpr double kLatencyBoundsMs[] = {0.1, 1, 10, 100, 1000, 10000};

// A latency histogram in a Float64Array that JavaScript owns. The array holds the total
// milliseconds of all calls, and then a count for each bucket.
class Histogram {
 public:
  explicit Histogram(Napi::Float64Array array) : numbers_(array.Data()) {
    if (array.ElementLength() != std::size(kLatencyBoundsMs) + 2) {
      throw Napi::RangeError::New(array.Env(), "a histogram has the wrong length");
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

// What server.ts calls a FastPath.
struct FastPath {
  explicit FastPath(Napi::Value fastPath)
      : fields(field<std::vector<PlainField>>(fastPath, "fields")),
        run(Napi::Persistent(field<Napi::Function>(fastPath, "run"))),
        finish(Napi::Persistent(field<Napi::Function>(fastPath, "finish"))) {}

  std::vector<PlainField> fields;
  Napi::FunctionReference run;
  Napi::FunctionReference finish;
};

// What server.ts calls a CompiledRoute. The function `run` refers to the histogram's array, which
// keeps the array alive.
struct Route {
  Route(std::string_view designator, Napi::Value route)
      : designator(designator),
        run(Napi::Persistent(field<Napi::Function>(route, "run"))),
        histogram(field<Napi::Float64Array>(route, "histogram")) {
    if (const auto given = field<std::optional<Napi::Object>>(route, "fastPath")) {
      fastPath.emplace(*given);
    }
  }

  std::string designator;
  Napi::FunctionReference run;
  Histogram histogram;
  std::optional<FastPath> fastPath;
};

// Caches the routes that one connection has used, so that a call goes straight to its handler.
class RouteCache {
 public:
  // A route is shared because its handler may clear the cache while it runs.
  using SharedRoute = std::shared_ptr<const Route>;

  SharedRoute find(std::string_view designator) const {
    for (const SharedRoute& route : routes_) {
      if (route->designator == designator) {
        return route;
      }
    }
    return nullptr;
  }

  void add(SharedRoute route) {
    constexpr size_t kMaxRoutes = 64;
    if (routes_.size() == kMaxRoutes) {
      clear();
    }
    routes_.push_back(std::move(route));
  }

  void clear() { routes_.clear(); }

 private:
  std::vector<SharedRoute> routes_;
};

}  // namespace thunderlet
