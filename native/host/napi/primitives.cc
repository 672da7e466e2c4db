#include <cmath>
#include <limits>

#include "native/host/napi/env.h"
#include "native/host/napi/records.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

const JSValue kUndefined = JS_UNDEFINED;
const JSValue kNull = JS_NULL;

double numberOf(napi_env env, napi_value value) {
  double number = 0;
  JS_ToFloat64(env->context, &number, valueOf(value));
  return number;
}

napi_status callGlobal(napi_env env, const char* name, napi_value value, napi_value* result) {
  JSValue argument = valueOf(value);
  const Owned function(env->context, env->engine.global(name));
  return env->returnValue(JS_Call(env->context, function, JS_UNDEFINED, 1, &argument), result);
}

}  // namespace

napi_status napi::boxPrimitive(napi_env env, napi_value* value) {
  if (JS_IsUndefined(valueOf(*value)) || JS_IsNull(valueOf(*value))) {
    JS_ThrowTypeError(env->context, "Cannot convert undefined or null to object");
    env->thrown();
    return env->finish(napi_object_expected);
  }
  return callGlobal(env, "Object", *value, value);
}

napi_status napi_get_undefined(napi_env env, napi_value* result) {
  REQUIRE_ENV();
  return env->store(handleOf(&kUndefined), result);
}

napi_status napi_get_null(napi_env env, napi_value* result) {
  REQUIRE_ENV();
  return env->store(handleOf(&kNull), result);
}

napi_status napi_get_global(napi_env env, napi_value* result) {
  REQUIRE_ENV();
  return env->store(handleOf(env->global.address()), result);
}

napi_status napi_get_boolean(napi_env env, bool value, napi_value* result) {
  REQUIRE_ENV();
  return env->returnValue(JS_NewBool(env->context, value), result);
}

napi_status napi_create_double(napi_env env, double value, napi_value* result) {
  REQUIRE_ENV();
  return env->returnValue(JS_NewFloat64(env->context, value), result);
}

napi_status napi_create_int32(napi_env env, int32_t value, napi_value* result) {
  REQUIRE_ENV();
  return env->returnValue(JS_NewInt32(env->context, value), result);
}

napi_status napi_create_uint32(napi_env env, uint32_t value, napi_value* result) {
  REQUIRE_ENV();
  return env->returnValue(JS_NewUint32(env->context, value), result);
}

napi_status napi_create_int64(napi_env env, int64_t value, napi_value* result) {
  REQUIRE_ENV();
  return env->returnValue(JS_NewInt64(env->context, value), result);
}

napi_status napi_create_symbol(napi_env env, napi_value description, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE(description == nullptr || JS_IsString(valueOf(description)), napi_string_expected);
  return callGlobal(env, "Symbol", description ? description : handleOf(&kUndefined), result);
}

napi_status napi_create_date(napi_env env, double time, napi_value* result) {
  REQUIRE_ENV();
  return env->returnValue(JS_NewDate(env->context, time), result);
}

napi_status napi_is_date(napi_env env, napi_value value, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(value);
  static const JSClassID kDate = classOfSample(env->context, JS_NewDate(env->context, 0));
  return env->store(JS_GetClassID(valueOf(value)) == kDate, result);
}

napi_status napi_get_date_value(napi_env env, napi_value value, double* result) {
  REQUIRE_ENV();
  bool isDate = false;
  REQUIRE_OK(napi_is_date(env, value, &isDate));
  REQUIRE(isDate, napi_date_expected);
  // Converting the date to a number would call a valueOf() that a subclass may have replaced.
  static LazyScript getTime("(date) => Date.prototype.getTime.call(date)");
  Owned time(env->context, getTime.call(env->context, valueOf(value)));
  return time.failed() ? env->thrown()
                       : env->store(numberOf(env, handleOf(time.address())), result);
}

napi_status napi_get_value_bool(napi_env env, napi_value value, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  REQUIRE_TYPE(value, JS_IsBool, napi_boolean_expected);
  return env->store(JS_VALUE_GET_BOOL(valueOf(value)), result);
}

napi_status napi_get_value_double(napi_env env, napi_value value, double* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  REQUIRE_TYPE(value, JS_IsNumber, napi_number_expected);
  return env->store(numberOf(env, value), result);
}

napi_status napi_get_value_int32(napi_env env, napi_value value, int32_t* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  REQUIRE_TYPE(value, JS_IsNumber, napi_number_expected);
  int32_t number = 0;
  JS_ToInt32(env->context, &number, valueOf(value));
  return env->store(number, result);
}

napi_status napi_get_value_uint32(napi_env env, napi_value value, uint32_t* result) {
  REQUIRE_ENV();
  return napi_get_value_int32(env, value, reinterpret_cast<int32_t*>(result));
}

napi_status napi_get_value_int64(napi_env env, napi_value value, int64_t* result) {
  REQUIRE_ENV();
  using Range = std::numeric_limits<int64_t>;
  REQUIRE_ARGUMENT(result);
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

napi_status napi_typeof(napi_env env, napi_value handle, napi_valuetype* result) {
  REQUIRE_ENV();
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
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(left);
  REQUIRE_ARGUMENT(right);
  return env->store(JS_StrictEq(env->context, valueOf(left), valueOf(right)), result);
}

napi_status napi_coerce_to_bool(napi_env env, napi_value value, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(value);
  return napi_get_boolean(env, JS_ToBool(env->context, valueOf(value)) != 0, result);
}

napi_status napi_coerce_to_number(napi_env env, napi_value value, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(value);
  REQUIRE_ARGUMENT(result);
  double number;
  if (JS_ToFloat64(env->context, &number, valueOf(value)) < 0) {
    env->thrown();
    return env->finish(napi_number_expected);
  }
  return napi_create_double(env, number, result);
}

napi_status napi_coerce_to_object(napi_env env, napi_value value, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(result);
  COERCE_TO_OBJECT(value);
  return env->returnValue(JS_DupValue(env->context, valueOf(value)), result);
}

napi_status napi_coerce_to_string(napi_env env, napi_value value, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(value);
  REQUIRE_ARGUMENT(result);
  const napi_status status = env->returnValue(JS_ToString(env->context, valueOf(value)), result);
  return env->finish(status == napi_ok ? napi_ok : napi_string_expected);
}
