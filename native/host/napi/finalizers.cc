#include "native/host/napi/finalizers.h"

#include <algorithm>

#include "native/host/napi/env.h"

namespace thunderlet::napi {
namespace {

// Below these limits, a script never sees a finalizer run before the script returns to the loop.
constexpr size_t kUrgentCount = 16;
constexpr int64_t kUrgentBytes = 1024 * 1024;

// Only a collection finds objects in reference cycles, and QuickJS starts one only when its own
// heap grows. So we start one when external memory has grown by this much, and by half.
constexpr int64_t kCollectionBytes = 8 * 1024 * 1024;

// Keeps a total in a range where no sum overflows, whatever the addon reports.
int64_t addClamped(int64_t total, int64_t change) {
  constexpr int64_t kMost = INT64_MAX / 4;
  return std::clamp<int64_t>(total + std::clamp(change, -kMost, kMost), 0, kMost);
}

bool needsCall(const Finalizer& finalizer) {
  return finalizer.callback != nullptr && !(finalizer.cancelled && *finalizer.cancelled);
}

}  // namespace

Finalizers::Id Finalizers::add(const Finalizer& finalizer) {
  countExternal(finalizer.bytes);
  return living_.insert(living_.end(), finalizer);
}

void Finalizers::cancel(Id id) {
  countExternal(-static_cast<int64_t>(id->bytes));
  living_.erase(id);
}

void Finalizers::schedule(Id id) {
  if (!needsCall(*id)) {
    return cancel(id);
  }
  scheduled_.splice(scheduled_.end(), living_, id);
  if (scheduled_.size() >= kUrgentCount || externalBytes_ - lowestBytes_ >= kUrgentBytes) {
    urgent_ = true;
  }
  runSoon();
}

int64_t Finalizers::reportExternalMemory(int64_t change) {
  countExternal(change);
  return reportedBytes_ = addClamped(reportedBytes_, change);
}

void Finalizers::countExternal(int64_t change) {
  externalBytes_ = addClamped(externalBytes_, change);
  lowestBytes_ = std::min(lowestBytes_, externalBytes_);
  if (change > 0 && needsCollection()) {
    urgent_ = true;
    runSoon();
  }
}

bool Finalizers::needsCollection() const {
  return externalBytes_ - lowestBytes_ >= std::max(kCollectionBytes, lowestBytes_ / 2);
}

void Finalizers::runSoon() {
  if (!std::exchange(deferred_, true)) {
    env_->engine.defer([this] {
      deferred_ = false;
      runScheduled();
    });
  }
}

void Finalizers::runScheduled() {
  drain();
  if (needsCollection()) {
    JS_RunGC(env_->engine.runtime);
    drain();
    lowestBytes_ = externalBytes_;
  }
  urgent_ = false;
}

void Finalizers::runAll() {
  drain();
  // The newest runs first, as in Node.js. Its object still holds its id, so the entry is emptied
  // and moved to the front. Iterating would not do, because a finalizer may free other objects.
  for (size_t left = living_.size(); left > 0 && !living_.empty(); --left) {
    living_.splice(living_.begin(), living_, std::prev(living_.end()));
    run(std::exchange(living_.front(), {}));
    drain();
  }
  run(env_->instanceData);
}

void Finalizers::drain() {
  while (!scheduled_.empty()) {
    Finalizer finalizer = std::move(scheduled_.front());
    scheduled_.pop_front();
    run(std::move(finalizer));
  }
}

void Finalizers::run(Finalizer finalizer) {
  countExternal(-static_cast<int64_t>(finalizer.bytes));
  if (needsCall(finalizer)) {
    env_->runCallback([&] { finalizer.callback(env_, finalizer.data, finalizer.hint); });
  }
}

}  // namespace thunderlet::napi
