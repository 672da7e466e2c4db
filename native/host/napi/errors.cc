#include <cstdio>
#include <cstdlib>

#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

const char* describe(napi_status status) {
  switch (status) {
    case napi_ok:
      return nullptr;
    case napi_invalid_arg:
      return "Invalid argument";
    case napi_object_expected:
      return "An object was expected";
    case napi_string_expected:
      return "A string was expected";
    case napi_name_expected:
      return "A string or symbol was expected";
    case napi_function_expected:
      return "A function was expected";
    case napi_number_expected:
      return "A number was expected";
    case napi_boolean_expected:
      return "A boolean was expected";
    case napi_array_expected:
      return "An array was expected";
    case napi_bigint_expected:
      return "A bigint was expected";
    case napi_date_expected:
      return "A date was expected";
    case napi_pending_exception:
      return "An exception is pending";
    default:
      return "Unknown failure";
  }
}

napi_status createError(napi_env env, const char* className, napi_value code, napi_value message,
                        napi_value* result) {
  REQUIRE_TYPE(message, JS_IsString, napi_string_expected);
  REQUIRE(code == nullptr || JS_IsString(valueOf(code)), napi_string_expected);
  JSContext* const context = env->context;
  JSValue text = valueOf(message);
  const JSValue error =
      JS_CallConstructor(context, Owned(context, env->engine.global(className)), 1, &text);
  if (code != nullptr && !JS_IsException(error)) {
    JS_SetPropertyStr(context, error, "code", JS_DupValue(context, valueOf(code)));
  }
  return env->returnValue(error, result);
}

napi_status throwError(napi_env env, const char* className, const char* code, const char* message) {
  REQUIRE_NO_EXCEPTION();
  napi_value codeValue = nullptr;
  napi_value messageValue;
  napi_value error;
  napi_status status = napi_create_string_utf8(env, message, NAPI_AUTO_LENGTH, &messageValue);
  if (status == napi_ok && code != nullptr) {
    status = napi_create_string_utf8(env, code, NAPI_AUTO_LENGTH, &codeValue);
  }
  if (status == napi_ok) {
    status = createError(env, className, codeValue, messageValue, &error);
  }
  return status == napi_ok ? napi_throw(env, error) : status;
}

}  // namespace

napi_status napi_get_last_error_info(node_api_basic_env env,
                                     const napi_extended_error_info** result) {
  REQUIRE_ARGUMENT(result);
  env->lastError.error_message = describe(env->lastError.error_code);
  *result = &env->lastError;
  return napi_ok;
}

napi_status napi_create_error(napi_env env, napi_value code, napi_value text, napi_value* result) {
  return createError(env, "Error", code, text, result);
}

napi_status napi_create_type_error(napi_env env, napi_value code, napi_value text,
                                   napi_value* result) {
  return createError(env, "TypeError", code, text, result);
}

napi_status napi_create_range_error(napi_env env, napi_value code, napi_value text,
                                    napi_value* result) {
  return createError(env, "RangeError", code, text, result);
}

napi_status napi_throw(napi_env env, napi_value error) {
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(error);
  env->engine.setPending(JS_DupValue(env->context, valueOf(error)));
  return env->ok();
}

napi_status napi_throw_error(napi_env env, const char* code, const char* message) {
  return throwError(env, "Error", code, message);
}

napi_status napi_throw_type_error(napi_env env, const char* code, const char* message) {
  return throwError(env, "TypeError", code, message);
}

napi_status napi_throw_range_error(napi_env env, const char* code, const char* message) {
  return throwError(env, "RangeError", code, message);
}

napi_status napi_is_error(napi_env env, napi_value value, bool* result) {
  REQUIRE_ARGUMENT(value);
  return env->store(JS_IsError(env->context, valueOf(value)), result);
}

napi_status napi_is_exception_pending(napi_env env, bool* result) {
  return env->store(env->engine.hasPending(), result);
}

napi_status napi_get_and_clear_last_exception(napi_env env, napi_value* result) {
  return env->returnValue(env->engine.hasPending() ? env->engine.takePending() : JS_UNDEFINED,
                          result);
}

napi_status napi_fatal_exception(napi_env env, napi_value error) {
  REQUIRE_ARGUMENT(error);
  env->engine.reportUncaught(JS_DupValue(env->context, valueOf(error)));
  return env->ok();
}

void napi_fatal_error(const char* location, size_t locationLength, const char* message,
                      size_t messageLength) {
  if (location != nullptr) {
    std::fprintf(stderr, "%.*s: ", static_cast<int>(lengthOf(location, locationLength)), location);
  }
  std::fprintf(stderr, "%.*s\n", static_cast<int>(lengthOf(message, messageLength)), message);
  std::abort();
}
