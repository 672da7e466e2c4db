#pragma once

#include <optional>
#include <vector>

#include "native/host/napi/env.h"

namespace thunderlet::napi {

// A pointer of an addon's that belongs to an object. Destroying it schedules its finalizer.
class Attachment {
 public:
  Attachment(napi_env env, const Finalizer& finalizer)
      : env_(env), data_(finalizer.data), id_(env->finalizers.add(finalizer)) {}
  Attachment(Attachment&& other) noexcept
      : env_(std::exchange(other.env_, nullptr)), data_(other.data_), id_(other.id_) {}
  ~Attachment() {
    if (env_ != nullptr) {
      env_->finalizers.schedule(id_);
    }
  }

  void* data() const { return data_; }
  void cancelFinalizer() { std::exchange(env_, nullptr)->finalizers.cancel(id_); }

 private:
  napi_env env_;
  void* data_;
  Finalizers::Id id_;
};

// What addons have attached to one object. It is destroyed with the object.
struct Record {
  // The pointer of an external value, or the memory of an external ArrayBuffer.
  std::optional<Attachment> contents;
  std::optional<Attachment> wrapped;
  std::vector<Attachment> finalizers;
  std::optional<napi_type_tag> tag;
  // The native constructor that made the object, or 0.
  uint32_t constructor = 0;
};

// These two create an object together with its record.
JSValue newExternal(napi_env env);
JSValue newInstance(napi_env env, JSValueConst prototype, uint32_t constructor);

bool isExternal(JSValueConst value);

// The record of a value from newExternal() or newInstance(), and otherwise null.
Record* builtInRecord(JSValueConst value);

// Finds the record of any object, and creates it if there is none.
napi_status recordOf(napi_env env, napi_value object, Record** result);

}  // namespace thunderlet::napi
