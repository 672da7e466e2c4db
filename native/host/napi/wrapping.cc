#include <optional>
#include <vector>

#include "native/host/napi/env.h"

using namespace thunderlet;
using namespace thunderlet::napi;

namespace {

struct Attachment {
  napi_env env;
  void* data;
  napi_finalize finalize;
  void* hint;
};

// The native data of an external value or an ordinary object. An ordinary object's record is kept
// in a WeakMap, which hides it from scripts and also works for frozen objects.
struct Record {
  std::optional<Attachment> wrapped;
  std::vector<Attachment> finalizers;
  std::optional<napi_type_tag> tag;
};

JSClassID recordClass = JS_INVALID_CLASS_ID;

Record* recordIn(JSValueConst holder) {
  return static_cast<Record*>(JS_GetOpaque(holder, recordClass));
}

void finalizeRecord(JSRuntime*, JSValue holder) {
  const std::unique_ptr<Record> record(recordIn(holder));
  if (record->wrapped) {
    record->finalizers.push_back(*record->wrapped);
  }
  for (const Attachment& attachment : record->finalizers) {
    finalizeLater(attachment.env, attachment.finalize, attachment.data, attachment.hint);
  }
}

JSValue newHolder(napi_env env) {
  if (recordClass == JS_INVALID_CLASS_ID) {
    JSClassDef definition{};
    definition.class_name = "External";
    definition.finalizer = finalizeRecord;
    JS_NewClass(env->engine.runtime, JS_NewClassID(&recordClass), &definition);
  }
  const JSValue holder = JS_NewObjectClass(env->context, recordClass);
  if (!JS_IsException(holder)) {
    JS_SetOpaque(holder, new Record());
  }
  return holder;
}

// Returns the object's record, and creates it if there is none. Returns null if QuickJS threw.
Record* recordOf(napi_env env, napi_value handle) {
  JSContext* const context = env->context;
  JSValue entry[] = {valueOf(handle), JS_UNDEFINED};
  if (isExternal(entry[0])) {
    return recordIn(entry[0]);
  }
  static const JSValue kRecords =
      JS_CallConstructor(context, Owned(context, env->engine.global("WeakMap")), 0, nullptr);
  static const JSAtom kGet = JS_NewAtom(context, "get");
  static const JSAtom kSet = JS_NewAtom(context, "set");
  const Owned known(context, JS_Invoke(context, kRecords, kGet, 1, entry));
  if (!JS_IsUndefined(known)) {
    return known.failed() ? nullptr : recordIn(known);
  }
  const Owned holder(context, newHolder(env));
  entry[1] = holder;
  if (holder.failed() || Owned(context, JS_Invoke(context, kRecords, kSet, 2, entry)).failed()) {
    return nullptr;
  }
  return recordIn(holder);
}

#define REQUIRE_RECORD(object)                  \
  REQUIRE_OBJECT(object);                       \
  Record* const record = recordOf(env, object); \
  if (record == nullptr) {                      \
    return env->thrown();                       \
  }

napi_status referWeakly(napi_env env, napi_value object, napi_ref* result) {
  return result == nullptr ? env->ok() : napi_create_reference(env, object, 0, result);
}

}  // namespace

bool napi::isExternal(JSValueConst value) {
  return recordClass != JS_INVALID_CLASS_ID && JS_GetClassID(value) == recordClass;
}

void napi::finalizeLater(napi_env env, napi_finalize finalize, void* data, void* hint) {
  if (finalize != nullptr) {
    env->engine.defer([=] { finalize(env, data, hint); });
  }
}

napi_status napi_create_external(napi_env env, void* data, node_api_basic_finalize finalize,
                                 void* hint, napi_value* result) {
  const JSValue holder = newHolder(env);
  if (!JS_IsException(holder)) {
    recordIn(holder)->finalizers.push_back({env, data, finalize, hint});
  }
  return env->returnValue(holder, result);
}

napi_status napi_get_value_external(napi_env env, napi_value value, void** result) {
  REQUIRE_TYPE(value, isExternal, napi_invalid_arg);
  return env->store(recordIn(valueOf(value))->finalizers.front().data, result);
}

napi_status napi_wrap(napi_env env, napi_value object, void* data, node_api_basic_finalize finalize,
                      void* hint, napi_ref* result) {
  REQUIRE_RECORD(object);
  REQUIRE(!record->wrapped, napi_invalid_arg);
  record->wrapped = {env, data, finalize, hint};
  return referWeakly(env, object, result);
}

napi_status napi_unwrap(napi_env env, napi_value object, void** result) {
  REQUIRE_RECORD(object);
  REQUIRE(record->wrapped, napi_invalid_arg);
  return env->store(record->wrapped->data, result);
}

napi_status napi_remove_wrap(napi_env env, napi_value object, void** result) {
  REQUIRE_RECORD(object);
  REQUIRE(record->wrapped, napi_invalid_arg);
  void* const data = std::exchange(record->wrapped, std::nullopt)->data;
  return result == nullptr ? env->ok() : env->store(data, result);
}

napi_status napi_add_finalizer(napi_env env, napi_value object, void* data,
                               node_api_basic_finalize finalize, void* hint, napi_ref* result) {
  REQUIRE_RECORD(object);
  record->finalizers.push_back({env, data, finalize, hint});
  return referWeakly(env, object, result);
}

napi_status napi_type_tag_object(napi_env env, napi_value object, const napi_type_tag* tag) {
  REQUIRE_RECORD(object);
  REQUIRE(tag != nullptr && !record->tag, napi_invalid_arg);
  record->tag = *tag;
  return env->ok();
}

napi_status napi_check_object_type_tag(napi_env env, napi_value object, const napi_type_tag* tag,
                                       bool* result) {
  REQUIRE_RECORD(object);
  REQUIRE_ARGUMENT(tag);
  return env->store(
      record->tag && record->tag->lower == tag->lower && record->tag->upper == tag->upper, result);
}
