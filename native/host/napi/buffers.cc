// A Node-API "buffer" is a plain Uint8Array here.

#include <array>
#include <optional>

#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

// In the order of napi_typedarray_type.
constexpr std::array kTypedArrays = {
    JS_TYPED_ARRAY_INT8,      JS_TYPED_ARRAY_UINT8,      JS_TYPED_ARRAY_UINT8C,
    JS_TYPED_ARRAY_INT16,     JS_TYPED_ARRAY_UINT16,     JS_TYPED_ARRAY_INT32,
    JS_TYPED_ARRAY_UINT32,    JS_TYPED_ARRAY_FLOAT32,    JS_TYPED_ARRAY_FLOAT64,
    JS_TYPED_ARRAY_BIG_INT64, JS_TYPED_ARRAY_BIG_UINT64,
};

std::optional<napi_typedarray_type> typedArrayType(JSContext* context, JSValueConst value) {
  // QuickJS does not export its class ids, so they are read from one sample array of each type.
  static const auto kClasses = [context] {
    std::array<JSClassID, kTypedArrays.size()> classes;
    JSValue arguments[] = {JS_NewInt32(context, 0), JS_UNDEFINED, JS_UNDEFINED};
    for (size_t index = 0; index < classes.size(); ++index) {
      classes[index] = JS_GetClassID(
          Owned(context, JS_NewTypedArray(context, 3, arguments, kTypedArrays[index])));
    }
    return classes;
  }();
  for (size_t index = 0; index < kClasses.size(); ++index) {
    if (JS_IsObject(value) && kClasses[index] == JS_GetClassID(value)) {
      return static_cast<napi_typedarray_type>(index);
    }
  }
  return std::nullopt;
}

template <typename Value>
void storeIfWanted(Value value, Value* target) {
  if (target != nullptr) {
    *target = value;
  }
}

napi_status viewWhole(napi_env env, napi_status created, size_t length, napi_value* result) {
  return created == napi_ok
             ? napi_create_typedarray(env, napi_uint8_array, length, *result, 0, result)
             : created;
}

}  // namespace

napi_status napi_is_arraybuffer(napi_env env, napi_value value, bool* result) {
  return isInstance(env, value, "ArrayBuffer", result);
}

napi_status napi_create_arraybuffer(napi_env env, size_t length, void** data, napi_value* result) {
  REQUIRE_ARGUMENT(result);
  const napi_status status =
      env->returnValue(JS_NewArrayBufferCopy(env->context, nullptr, length), result);
  return status == napi_ok ? napi_get_arraybuffer_info(env, *result, data, nullptr) : status;
}

napi_status napi_create_external_arraybuffer(napi_env env, void* data, size_t length,
                                             node_api_basic_finalize finalize, void* hint,
                                             napi_value* result) {
  REQUIRE_ARGUMENT(result);
  const napi_status status = env->returnValue(
      JS_NewArrayBuffer(env->context, static_cast<uint8_t*>(data), length, nullptr, nullptr, false),
      result);
  return status == napi_ok ? napi_add_finalizer(env, *result, data, finalize, hint, nullptr)
                           : status;
}

napi_status napi_get_arraybuffer_info(napi_env env, napi_value buffer, void** data,
                                      size_t* length) {
  REQUIRE_OBJECT(buffer);
  size_t size = 0;
  void* const bytes = JS_GetArrayBuffer(env->context, &size, valueOf(buffer));
  if (bytes == nullptr) {
    JS_FreeValue(env->context, JS_GetException(env->context));
    bool detached = false;
    napi_is_arraybuffer(env, buffer, &detached);
    REQUIRE(detached, napi_invalid_arg);
  }
  storeIfWanted(bytes, data);
  storeIfWanted(size, length);
  return env->ok();
}

napi_status napi_detach_arraybuffer(napi_env env, napi_value buffer) {
  REQUIRE_TYPE(buffer, JS_IsObject, napi_arraybuffer_expected);
  JS_DetachArrayBuffer(env->context, valueOf(buffer));
  return env->ok();
}

napi_status napi_is_detached_arraybuffer(napi_env env, napi_value buffer, bool* result) {
  void* data = nullptr;
  return env->store(
      napi_get_arraybuffer_info(env, buffer, &data, nullptr) == napi_ok && data == nullptr, result);
}

napi_status napi_is_typedarray(napi_env env, napi_value value, bool* result) {
  REQUIRE_ARGUMENT(value);
  return env->store(typedArrayType(env->context, valueOf(value)).has_value(), result);
}

napi_status napi_create_typedarray(napi_env env, napi_typedarray_type type, size_t length,
                                   napi_value buffer, size_t offset, napi_value* result) {
  REQUIRE_OBJECT(buffer);
  REQUIRE(static_cast<size_t>(type) < kTypedArrays.size(), napi_invalid_arg);
  JSValue arguments[] = {valueOf(buffer), JS_NewInt64(env->context, offset),
                         JS_NewInt64(env->context, length)};
  return env->returnValue(JS_NewTypedArray(env->context, 3, arguments, kTypedArrays[type]), result);
}

napi_status napi_get_typedarray_info(napi_env env, napi_value array, napi_typedarray_type* type,
                                     size_t* length, void** data, napi_value* buffer,
                                     size_t* offset) {
  REQUIRE_ARGUMENT(array);
  const auto found = typedArrayType(env->context, valueOf(array));
  REQUIRE(found, napi_invalid_arg);
  size_t start;
  size_t size;
  size_t elementSize;
  napi_value backing = nullptr;
  void* bytes = nullptr;
  if (env->returnValue(
          JS_GetTypedArrayBuffer(env->context, valueOf(array), &start, &size, &elementSize),
          &backing) != napi_ok) {
    return napi_pending_exception;
  }
  napi_get_arraybuffer_info(env, backing, &bytes, nullptr);
  storeIfWanted(*found, type);
  storeIfWanted(size / elementSize, length);
  storeIfWanted<void*>(static_cast<uint8_t*>(bytes) + start, data);
  storeIfWanted(backing, buffer);
  storeIfWanted(start, offset);
  return env->ok();
}

napi_status napi_is_dataview(napi_env env, napi_value value, bool* result) {
  return isInstance(env, value, "DataView", result);
}

napi_status napi_is_buffer(napi_env env, napi_value value, bool* result) {
  return napi_is_typedarray(env, value, result);
}

napi_status napi_create_buffer(napi_env env, size_t length, void** data, napi_value* result) {
  return viewWhole(env, napi_create_arraybuffer(env, length, data, result), length, result);
}

napi_status napi_create_buffer_copy(napi_env env, size_t length, const void* source, void** data,
                                    napi_value* result) {
  void* bytes = nullptr;
  const napi_status status = napi_create_buffer(env, length, &bytes, result);
  if (status == napi_ok && length > 0) {
    std::memcpy(bytes, source, length);
  }
  storeIfWanted(bytes, data);
  return status;
}

napi_status napi_create_external_buffer(napi_env env, size_t length, void* data,
                                        node_api_basic_finalize finalize, void* hint,
                                        napi_value* result) {
  return viewWhole(env, napi_create_external_arraybuffer(env, data, length, finalize, hint, result),
                   length, result);
}

napi_status napi_get_buffer_info(napi_env env, napi_value value, void** data, size_t* length) {
  const napi_status status =
      napi_get_typedarray_info(env, value, nullptr, nullptr, data, nullptr, nullptr);
  if (status == napi_ok) {
    const Owned backing(env->context, JS_GetTypedArrayBuffer(env->context, valueOf(value), nullptr,
                                                             length, nullptr));
  }
  return status;
}
