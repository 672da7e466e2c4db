// Typed arrays and DataViews.

#include <array>
#include <optional>
#include <string>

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
  static const auto kClasses = [context] {
    std::array<JSClassID, kTypedArrays.size()> classes;
    JSValue arguments[] = {JS_NewInt32(context, 0), JS_UNDEFINED, JS_UNDEFINED};
    for (size_t index = 0; index < classes.size(); ++index) {
      classes[index] =
          classOfSample(context, JS_NewTypedArray(context, 3, arguments, kTypedArrays[index]));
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

// The names and element sizes, in the same order.
constexpr std::pair<const char*, size_t> kElements[] = {
    {"Int8", 1},    {"Uint8", 1},    {"Uint8Clamped", 1}, {"Int16", 2},
    {"Uint16", 2},  {"Int32", 4},    {"Uint32", 4},       {"Float32", 4},
    {"Float64", 8}, {"BigInt64", 8}, {"BigUint64", 8},
};

JSValue newDataView(napi_env env, JSValueConst buffer, size_t offset, size_t size) {
  JSContext* const context = env->context;
  JSValue arguments[] = {buffer, JS_NewInt64(context, offset), JS_NewInt64(context, size)};
  return JS_CallConstructor(context, Owned(context, env->engine.global("DataView")), 3, arguments);
}

bool isDataView(napi_env env, JSValueConst value) {
  static const JSClassID kDataView = [env] {
    const Owned buffer(env->context, JS_NewArrayBufferCopy(env->context, nullptr, 0));
    return classOfSample(env->context, newDataView(env, buffer, 0, 0));
  }();
  return JS_GetClassID(value) == kDataView;
}

// The part of an ArrayBuffer that a view shows. A view of a detached buffer is empty.
struct View {
  napi_value buffer = nullptr;
  size_t offset = 0;
  size_t size = 0;
};

// Reads a view through the getters of its built-in class, which a subclass cannot replace.
// QuickJS's C API reads neither a DataView nor a detached typed array.
napi_status readWithGetters(napi_env env, napi_value value, View* view) {
  static LazyScript read(R"((view) => {
    const isTypedArray = Reflect.get(Int8Array.prototype, Symbol.toStringTag, view);
    const { prototype } = isTypedArray ? Int8Array : DataView;
    const get = (name) => Reflect.get(prototype, name, view);
    const buffer = get('buffer');
    return buffer.byteLength ? [buffer, get('byteOffset'), get('byteLength')] : [buffer, 0, 0];
  })");
  JSContext* const context = env->context;
  const Owned parts(context, read.call(context, valueOf(value)));
  if (parts.failed()) {
    return env->thrown();
  }
  const auto numberAt = [&](uint32_t index) {
    uint32_t number = 0;
    JS_ToUint32(context, &number, Owned(context, JS_GetPropertyUint32(context, parts, index)));
    return number;
  };
  view->offset = numberAt(1);
  view->size = numberAt(2);
  return env->returnValue(JS_GetPropertyUint32(context, parts, 0), &view->buffer);
}

// `length` counts elements of `elementSize` bytes.
napi_status describeView(napi_env env, napi_value value, size_t elementSize, size_t* length,
                         void** data, napi_value* buffer, size_t* offset) {
  View view;
  const JSValue backing =
      JS_GetTypedArrayBuffer(env->context, valueOf(value), &view.offset, &view.size, nullptr);
  if (JS_IsException(backing)) {
    JS_FreeValue(env->context, JS_GetException(env->context));
    REQUIRE_OK(readWithGetters(env, value, &view));
  } else {
    env->returnValue(backing, &view.buffer);
  }
  void* bytes = nullptr;
  REQUIRE_OK(napi_get_arraybuffer_info(env, view.buffer, &bytes, nullptr));
  storeIfWanted(view.size / elementSize, length);
  storeIfWanted<void*>(static_cast<uint8_t*>(bytes) + view.offset, data);
  storeIfWanted(view.buffer, buffer);
  storeIfWanted(view.offset, offset);
  return env->ok();
}

napi_status throwRangeError(napi_env env, const char* code, const std::string& message) {
  napi_throw_range_error(env, code, message.c_str());
  return env->finish(napi_pending_exception);
}

}  // namespace

napi_status napi_is_typedarray(napi_env env, napi_value value, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(value);
  return env->store(typedArrayType(env->context, valueOf(value)).has_value(), result);
}

napi_status napi_create_typedarray(napi_env env, napi_typedarray_type type, size_t length,
                                   napi_value buffer, size_t offset, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE(static_cast<size_t>(type) < kTypedArrays.size(), napi_invalid_arg);
  size_t size = 0;
  REQUIRE_OK(napi_get_arraybuffer_info(env, buffer, nullptr, &size));
  const auto [name, elementSize] = kElements[type];
  if (offset % elementSize != 0) {
    return throwRangeError(env, "ERR_NAPI_INVALID_TYPEDARRAY_ALIGNMENT",
                           std::string("start offset of ") + name +
                               "Array should be a multiple of " + std::to_string(elementSize));
  }
  if (offset > size || length > (size - offset) / elementSize) {
    return throwRangeError(env, "ERR_NAPI_INVALID_TYPEDARRAY_LENGTH", "Invalid typed array length");
  }
  JSValue arguments[] = {valueOf(buffer), JS_NewInt64(env->context, offset),
                         JS_NewInt64(env->context, length)};
  return env->returnValue(JS_NewTypedArray(env->context, 3, arguments, kTypedArrays[type]), result);
}

napi_status napi_get_typedarray_info(napi_env env, napi_value array, napi_typedarray_type* type,
                                     size_t* length, void** data, napi_value* buffer,
                                     size_t* offset) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(array);
  const auto found = typedArrayType(env->context, valueOf(array));
  REQUIRE(found, napi_invalid_arg);
  storeIfWanted(*found, type);
  return describeView(env, array, kElements[*found].second, length, data, buffer, offset);
}

napi_status napi_is_dataview(napi_env env, napi_value value, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(value);
  return env->store(isDataView(env, valueOf(value)), result);
}

napi_status napi_create_dataview(napi_env env, size_t length, napi_value buffer, size_t offset,
                                 napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  size_t size = 0;
  REQUIRE_OK(napi_get_arraybuffer_info(env, buffer, nullptr, &size));
  if (offset > size || length > size - offset) {
    return throwRangeError(env, "ERR_NAPI_INVALID_DATAVIEW_ARGS",
                           "byte_offset + byte_length should be less than or equal to the size in "
                           "bytes of the array passed in");
  }
  return env->returnValue(newDataView(env, valueOf(buffer), offset, length), result);
}

napi_status napi_get_dataview_info(napi_env env, napi_value view, size_t* length, void** data,
                                   napi_value* buffer, size_t* offset) {
  REQUIRE_ENV();
  REQUIRE(view != nullptr && isDataView(env, valueOf(view)), napi_invalid_arg);
  return describeView(env, view, 1, length, data, buffer, offset);
}

// As in Node.js, any view can be read as a buffer.
napi_status napi_is_buffer(napi_env env, napi_value value, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(value);
  return env->store(typedArrayType(env->context, valueOf(value)) || isDataView(env, valueOf(value)),
                    result);
}

napi_status napi_get_buffer_info(napi_env env, napi_value value, void** data, size_t* length) {
  REQUIRE_ENV();
  bool isBuffer = false;
  REQUIRE_OK(napi_is_buffer(env, value, &isBuffer));
  REQUIRE(isBuffer, napi_invalid_arg);
  return describeView(env, value, 1, length, data, nullptr, nullptr);
}
