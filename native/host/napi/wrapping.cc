#include "native/host/napi/env.h"
#include "native/host/napi/records.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

#define REQUIRE_RECORD(object) \
  Record* record = nullptr;    \
  REQUIRE_OK(recordOf(env, object, &record))

// Call this before attaching the finalizer, because an addon frees its data itself after a failure.
napi_status referWeakly(napi_env env, napi_value object, Finalizer& finalizer, napi_ref* result) {
  if (result != nullptr) {
    REQUIRE_OK(napi_create_reference(env, object, 0, result));
    cancelOnDeletion(*result, finalizer);
  }
  return napi_ok;
}

}  // namespace

napi_status napi_create_external(napi_env env, void* data, node_api_basic_finalize finalize,
                                 void* hint, napi_value* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  REQUIRE_OK(env->returnValue(newExternal(env), result));
  builtInRecord(valueOf(*result))->contents.emplace(env, Finalizer{finalize, data, hint});
  return napi_ok;
}

napi_status napi_get_value_external(napi_env env, napi_value value, void** result) {
  REQUIRE_ENV();
  REQUIRE_TYPE(value, isExternal, napi_invalid_arg);
  return env->store(builtInRecord(valueOf(value))->contents->data(), result);
}

napi_status napi_wrap(napi_env env, napi_value object, void* data, node_api_basic_finalize finalize,
                      void* hint, napi_ref* result) {
  REQUIRE_ENV();
  REQUIRE_RECORD(object);
  REQUIRE(!record->wrapped, napi_invalid_arg);
  Finalizer finalizer{finalize, data, hint};
  REQUIRE_OK(referWeakly(env, object, finalizer, result));
  record->wrapped.emplace(env, finalizer);
  return env->ok();
}

napi_status napi_unwrap(napi_env env, napi_value object, void** result) {
  REQUIRE_ENV();
  REQUIRE_RECORD(object);
  REQUIRE(record->wrapped, napi_invalid_arg);
  return env->store(record->wrapped->data(), result);
}

napi_status napi_remove_wrap(napi_env env, napi_value object, void** result) {
  REQUIRE_ENV();
  REQUIRE_RECORD(object);
  REQUIRE(record->wrapped, napi_invalid_arg);
  storeIfWanted(record->wrapped->data(), result);
  record->wrapped->cancelFinalizer();
  record->wrapped.reset();
  return env->ok();
}

napi_status napi_add_finalizer(napi_env env, napi_value object, void* data,
                               node_api_basic_finalize finalize, void* hint, napi_ref* result) {
  REQUIRE_ENV();
  REQUIRE_ARGUMENT(finalize);
  REQUIRE_RECORD(object);
  Finalizer finalizer{finalize, data, hint};
  REQUIRE_OK(referWeakly(env, object, finalizer, result));
  record->finalizers.emplace_back(env, finalizer);
  return env->ok();
}

napi_status napi_type_tag_object(napi_env env, napi_value object, const napi_type_tag* tag) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  COERCE_TO_OBJECT(object);
  REQUIRE_RECORD(object);
  REQUIRE(tag != nullptr && !record->tag, napi_invalid_arg);
  record->tag = *tag;
  return env->ok();
}

napi_status napi_check_object_type_tag(napi_env env, napi_value object, const napi_type_tag* tag,
                                       bool* result) {
  REQUIRE_ENV();
  REQUIRE_NO_EXCEPTION();
  COERCE_TO_OBJECT(object);
  REQUIRE_RECORD(object);
  REQUIRE_ARGUMENT(tag);
  return env->store(
      record->tag && record->tag->lower == tag->lower && record->tag->upper == tag->upper, result);
}
