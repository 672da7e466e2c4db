// ArrayBuffers and buffers. A Node-API "buffer" is a plain Uint8Array here.

#include "native/host/napi/env.h"
#include "native/host/napi/records.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

napi_status viewWhole(napi_env env, napi_status created, size_t length, napi_value* result) {
  return created == napi_ok
             ? napi_create_typedarray(env, napi_uint8_array, length, *result, 0, result)
             : created;
}

}  // namespace

napi_status napi_is_arraybuffer(napi_env env, napi_value value, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(value);
  static const JSClassID kArrayBuffer =
      classOfSample(env->context, JS_NewArrayBufferCopy(env->context, nullptr, 0));
  return env->store(JS_GetClassID(valueOf(value)) == kArrayBuffer, result);
}

napi_status napi_create_arraybuffer(napi_env env, size_t length, void** data, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(result);
  const napi_status status =
      env->returnValue(JS_NewArrayBufferCopy(env->context, nullptr, length), result);
  return status == napi_ok ? napi_get_arraybuffer_info(env, *result, data, nullptr) : status;
}

napi_status napi_create_external_arraybuffer(napi_env env, void* data, size_t length,
                                             node_api_basic_finalize finalize, void* hint,
                                             napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  // QuickJS's own callback is not used, because it is called twice for a detached buffer.
  REQUIRE_OK(env->returnValue(
      JS_NewArrayBuffer(env->context, static_cast<uint8_t*>(data), length, nullptr, nullptr, false),
      result));
  if (finalize != nullptr) {
    Record* record = nullptr;
    REQUIRE_OK(recordOf(env, *result, &record));
    record->contents.emplace(env, Finalizer{finalize, data, hint, length});
  }
  return napi_ok;
}

napi_status napi_get_arraybuffer_info(napi_env env, napi_value buffer, void** data,
                                      size_t* length) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(buffer);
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
  REQUIRE_ENV();
  bool isArrayBuffer = false;
  REQUIRE_OK(napi_is_arraybuffer(env, buffer, &isArrayBuffer));
  REQUIRE(isArrayBuffer, napi_arraybuffer_expected);
  Record* record = nullptr;
  REQUIRE_OK(recordOf(env, buffer, &record));
  JS_DetachArrayBuffer(env->context, valueOf(buffer));
  record->contents.reset();
  return env->ok();
}

napi_status napi_is_detached_arraybuffer(napi_env env, napi_value buffer, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(buffer);
  void* data = nullptr;
  return env->store(
      napi_get_arraybuffer_info(env, buffer, &data, nullptr) == napi_ok && data == nullptr, result);
}

napi_status napi_create_buffer(napi_env env, size_t length, void** data, napi_value* result) {
  REQUIRE_ENV();
  return viewWhole(env, napi_create_arraybuffer(env, length, data, result), length, result);
}

napi_status napi_create_buffer_copy(napi_env env, size_t length, const void* source, void** data,
                                    napi_value* result) {
  REQUIRE_ENV();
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
  REQUIRE_ENV();
  return viewWhole(env, napi_create_external_arraybuffer(env, data, length, finalize, hint, result),
                   length, result);
}
