#include <cstdio>
#include <cstdlib>
#include <iterator>

#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

// In the order of napi_status, and in Node.js's words, because addons pass them on to scripts.
constexpr const char* kStatusMessages[] = {
    nullptr,
    "Invalid argument",
    "An object was expected",
    "A string was expected",
    "A string or symbol was expected",
    "A function was expected",
    "A number was expected",
    "A boolean was expected",
    "An array was expected",
    "Unknown failure",
    "An exception is pending",
    "The async work item was cancelled",
    "napi_escape_handle already called on scope",
    "Invalid handle scope usage",
    "Invalid callback scope usage",
    "Thread-safe function queue is full",
    "Thread-safe function handle is closing",
    "A bigint was expected",
    "A date was expected",
    "An arraybuffer was expected",
    "A detachable arraybuffer was expected",
};
static_assert(std::size(kStatusMessages) == napi_detachable_arraybuffer_expected + 1);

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
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  env->lastError.error_message = kStatusMessages[env->lastError.error_code];
  *result = &env->lastError;
  return napi_ok;
}

napi_status napi_create_error(napi_env env, napi_value code, napi_value text, napi_value* result) {
  REQUIRE_ENV();
  return createError(env, "Error", code, text, result);
}

napi_status napi_create_type_error(napi_env env, napi_value code, napi_value text,
                                   napi_value* result) {
  REQUIRE_ENV();
  return createError(env, "TypeError", code, text, result);
}

napi_status napi_create_range_error(napi_env env, napi_value code, napi_value text,
                                    napi_value* result) {
  REQUIRE_ENV();
  return createError(env, "RangeError", code, text, result);
}

napi_status napi_throw(napi_env env, napi_value error) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_ARGUMENT(error);
  env->setPending(JS_DupValue(env->context, valueOf(error)));
  return env->ok();
}

napi_status napi_throw_error(napi_env env, const char* code, const char* message) {
  REQUIRE_ENV();
  return throwError(env, "Error", code, message);
}

napi_status napi_throw_type_error(napi_env env, const char* code, const char* message) {
  REQUIRE_ENV();
  return throwError(env, "TypeError", code, message);
}

napi_status napi_throw_range_error(napi_env env, const char* code, const char* message) {
  REQUIRE_ENV();
  return throwError(env, "RangeError", code, message);
}

napi_status napi_is_error(napi_env env, napi_value value, bool* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(value);
  return env->store(JS_IsError(env->context, valueOf(value)), result);
}

napi_status napi_is_exception_pending(napi_env env, bool* result) {
  REQUIRE_ENV();
  return env->store(env->hasPending(), result);
}

napi_status napi_get_and_clear_last_exception(napi_env env, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(result);
  return env->returnValue(env->hasPending() ? env->takePending() : JS_UNDEFINED, result);
}

napi_status napi_fatal_exception(napi_env env, napi_value error) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(error);
  env->engine.reportUncaught(JS_DupValue(env->context, valueOf(error)));
  return env->ok();
}

void napi_fatal_error(const char* location, size_t locationLength, const char* message,
                      size_t messageLength) {
  std::fputs("FATAL ERROR: ", stderr);
  if (location != nullptr) {
    std::fprintf(stderr, "%.*s ", static_cast<int>(lengthOf(location, locationLength)), location);
  }
  std::fprintf(stderr, "%.*s\n", static_cast<int>(lengthOf(message, messageLength)), message);
  std::abort();
}
