#include <cmath>
#include <limits>

#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

const JSValue kUndefined = JS_UNDEFINED;
const JSValue kNull = JS_NULL;

bool isBigInt(JSValueConst value) {
  return JS_IsBigInt(nullptr, value);
}

double numberOf(napi_env env, napi_value value) {
  double number = 0;
  JS_ToFloat64(env->context, &number, valueOf(value));
  return number;
}

napi_status callGlobal(napi_env env, const char* name, napi_value value, napi_value* result) {
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(value);
  JSValue argument = valueOf(value);
  const Owned function(env->context, env->engine.global(name));
  return env->returnValue(JS_Call(env->context, function, JS_UNDEFINED, 1, &argument), result);
}

template <typename Integer>
napi_status getBigInt(napi_env env, napi_value value, Integer* result, bool* lossless,
                      JSValue (*create)(JSContext*, Integer)) {
  REQUIRE_TYPE(value, isBigInt, napi_bigint_expected);
  REQUIRE_ARGUMENT(lossless);
  int64_t bits = 0;
  JS_ToBigInt64(env->context, &bits, valueOf(value));
  const Owned back(env->context, create(env->context, static_cast<Integer>(bits)));
  *lossless = JS_StrictEq(env->context, back, valueOf(value));
  return env->store(bits, result);
}

}  // namespace

napi_status napi_get_undefined(napi_env env, napi_value* result) {
  return env->store(handleOf(&kUndefined), result);
}

napi_status napi_get_null(napi_env env, napi_value* result) {
  return env->store(handleOf(&kNull), result);
}

napi_status napi_get_global(napi_env env, napi_value* result) {
  return env->returnValue(JS_GetGlobalObject(env->context), result);
}

napi_status napi_get_boolean(napi_env env, bool value, napi_value* result) {
  return env->returnValue(JS_NewBool(env->context, value), result);
}

napi_status napi_create_double(napi_env env, double value, napi_value* result) {
  return env->returnValue(JS_NewFloat64(env->context, value), result);
}

napi_status napi_create_int32(napi_env env, int32_t value, napi_value* result) {
  return env->returnValue(JS_NewInt32(env->context, value), result);
}

napi_status napi_create_uint32(napi_env env, uint32_t value, napi_value* result) {
  return env->returnValue(JS_NewUint32(env->context, value), result);
}

napi_status napi_create_int64(napi_env env, int64_t value, napi_value* result) {
  return env->returnValue(JS_NewInt64(env->context, value), result);
}

napi_status napi_create_bigint_int64(napi_env env, int64_t value, napi_value* result) {
  return env->returnValue(JS_NewBigInt64(env->context, value), result);
}

napi_status napi_create_bigint_uint64(napi_env env, uint64_t value, napi_value* result) {
  return env->returnValue(JS_NewBigUint64(env->context, value), result);
}

napi_status napi_create_symbol(napi_env env, napi_value description, napi_value* result) {
  REQUIRE(description == nullptr || JS_IsString(valueOf(description)), napi_string_expected);
  return callGlobal(env, "Symbol", description ? description : handleOf(&kUndefined), result);
}

napi_status napi_create_date(napi_env env, double time, napi_value* result) {
  return env->returnValue(JS_NewDate(env->context, time), result);
}

napi_status napi_is_date(napi_env env, napi_value value, bool* result) {
  return isInstance(env, value, "Date", result);
}

napi_status napi_get_date_value(napi_env env, napi_value value, double* result) {
  bool isDate = false;
  napi_is_date(env, value, &isDate);
  REQUIRE(isDate, napi_date_expected);
  return env->store(numberOf(env, value), result);
}

napi_status napi_get_value_bool(napi_env env, napi_value value, bool* result) {
  REQUIRE_TYPE(value, JS_IsBool, napi_boolean_expected);
  return env->store(JS_VALUE_GET_BOOL(valueOf(value)), result);
}

napi_status napi_get_value_double(napi_env env, napi_value value, double* result) {
  REQUIRE_TYPE(value, JS_IsNumber, napi_number_expected);
  return env->store(numberOf(env, value), result);
}

napi_status napi_get_value_int32(napi_env env, napi_value value, int32_t* result) {
  REQUIRE_TYPE(value, JS_IsNumber, napi_number_expected);
  int32_t number = 0;
  JS_ToInt32(env->context, &number, valueOf(value));
  return env->store(number, result);
}

napi_status napi_get_value_uint32(napi_env env, napi_value value, uint32_t* result) {
  return napi_get_value_int32(env, value, reinterpret_cast<int32_t*>(result));
}

napi_status napi_get_value_int64(napi_env env, napi_value value, int64_t* result) {
  using Range = std::numeric_limits<int64_t>;
  REQUIRE_TYPE(value, JS_IsNumber, napi_number_expected);
  const double number = numberOf(env, value);
  if (!std::isfinite(number)) {
    return env->store(0, result);
  }
  if (std::fabs(number) >= -static_cast<double>(Range::min())) {
    return env->store(number < 0 ? Range::min() : Range::max(), result);
  }
  return env->store(number, result);
}

napi_status napi_get_value_bigint_int64(napi_env env, napi_value value, int64_t* result,
                                        bool* lossless) {
  return getBigInt(env, value, result, lossless, JS_NewBigInt64);
}

napi_status napi_get_value_bigint_uint64(napi_env env, napi_value value, uint64_t* result,
                                         bool* lossless) {
  return getBigInt(env, value, result, lossless, JS_NewBigUint64);
}

napi_status napi_typeof(napi_env env, napi_value handle, napi_valuetype* result) {
  REQUIRE_ARGUMENT(handle);
  const JSValue value = valueOf(handle);
  switch (JS_VALUE_GET_NORM_TAG(value)) {
    case JS_TAG_STRING:
    case JS_TAG_STRING_ROPE:
      return env->store(napi_string, result);
    case JS_TAG_INT:
    case JS_TAG_FLOAT64:
      return env->store(napi_number, result);
    case JS_TAG_BOOL:
      return env->store(napi_boolean, result);
    case JS_TAG_NULL:
      return env->store(napi_null, result);
    case JS_TAG_SYMBOL:
      return env->store(napi_symbol, result);
    case JS_TAG_BIG_INT:
    case JS_TAG_SHORT_BIG_INT:
      return env->store(napi_bigint, result);
    case JS_TAG_OBJECT:
      if (JS_IsFunction(env->context, value)) {
        return env->store(napi_function, result);
      }
      return env->store(isExternal(value) ? napi_external : napi_object, result);
    default:
      return env->store(napi_undefined, result);
  }
}

napi_status napi_strict_equals(napi_env env, napi_value left, napi_value right, bool* result) {
  REQUIRE_ARGUMENT(left);
  REQUIRE_ARGUMENT(right);
  return env->store(JS_StrictEq(env->context, valueOf(left), valueOf(right)), result);
}

napi_status napi_coerce_to_bool(napi_env env, napi_value value, napi_value* result) {
  return callGlobal(env, "Boolean", value, result);
}

napi_status napi_coerce_to_number(napi_env env, napi_value value, napi_value* result) {
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(value);
  double number;
  return JS_ToFloat64(env->context, &number, valueOf(value)) < 0
             ? env->thrown()
             : napi_create_double(env, number, result);
}

napi_status napi_coerce_to_object(napi_env env, napi_value value, napi_value* result) {
  REQUIRE_ARGUMENT(value);
  REQUIRE(!JS_IsUndefined(valueOf(value)) && !JS_IsNull(valueOf(value)), napi_object_expected);
  return callGlobal(env, "Object", value, result);
}

napi_status napi_coerce_to_string(napi_env env, napi_value value, napi_value* result) {
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(value);
  return env->returnValue(JS_ToString(env->context, valueOf(value)), result);
}
