#include "native/host/host-object.h"

#include <cstdlib>
#include <string>

#include "native/host/addons/loader.h"
#include "native/host/executable.h"
#include "native/host/json.h"
#include "native/host/modules.h"
#include "native/host/napi/environment.h"

// The core addon, which is linked in.
extern "C" napi_value napi_register_module_v1(napi_env env, napi_value exports);

namespace thunderlet {
namespace {

Engine& engineOf(JSContext* context) {
  return *static_cast<Engine*>(JS_GetRuntimeOpaque(JS_GetRuntime(context)));
}

template <JSValue (*load)(Engine&, const std::string&)>
JSValue loadNamed(JSContext* context, JSValueConst, int, JSValueConst* arguments) {
  const Utf8 name(context, arguments[0]);
  return name ? load(engineOf(context), std::string(name.view())) : JS_EXCEPTION;
}

JSValue onUncaught(JSContext* context, JSValueConst, int, JSValueConst* arguments) {
  engineOf(context).setUncaughtHandler(arguments[0]);
  return JS_UNDEFINED;
}

JSValue setLimits(JSContext* context, JSValueConst, int, JSValueConst* arguments) {
  uint32_t heapBytes;
  uint32_t runMs;
  if (JS_ToUint32(context, &heapBytes, arguments[0]) < 0 ||
      JS_ToUint32(context, &runMs, arguments[1]) < 0) {
    return JS_EXCEPTION;
  }
  engineOf(context).limiter.setLimits(context, heapBytes, runMs);
  engineOf(context).setBreachHandler(arguments[2]);
  return JS_UNDEFINED;
}

JSValue takeBreach(JSContext* context, JSValueConst, int, JSValueConst*) {
  return engineOf(context).limiter.takeBreach();
}

JSValue releaseMemory(JSContext* context, JSValueConst, int, JSValueConst*) {
  JS_RunGC(JS_GetRuntime(context));
  ResourceLimiter::trim();
  releaseBytecode();
  return JS_UNDEFINED;
}

JSValue exitProcess(JSContext* context, JSValueConst, int, JSValueConst* arguments) {
  int32_t status = EXIT_FAILURE;
  JS_ToInt32(context, &status, arguments[0]);
  return napi::cleanUpAndExit(engineOf(context), status);
}

JSValue newStrings(JSContext* context, int count, const char* const* strings) {
  const JSValue array = JS_NewArray(context);
  for (int index = 0; index < count; ++index) {
    JS_SetPropertyUint32(context, array, index, JS_NewString(context, strings[index]));
  }
  return array;
}

}  // namespace

void installHostObject(Engine& engine, int argumentCount, char** arguments) {
  JSContext* const context = engine.context;
  const JSValue host = JS_NewObject(context);
  const auto define = [&](const char* name, JSValue value) {
    JS_SetPropertyStr(context, host, name, value);
  };
  const auto defineFunction = [&](const char* name, JSCFunction* function, int length) {
    define(name, JS_NewCFunction(context, function, name, length));
  };

  const char* const command[] = {executablePath().c_str()};

  define("name", JS_NewString(context, "QuickJS"));
  define("program", JS_NewString(context, argumentCount > 0 ? arguments[0] : ""));
  define("arguments", newStrings(context, argumentCount - 1, arguments + 1));
  define("command", newStrings(context, 1, command));
  define("core", napi::initialiseAddon(engine, {napi_register_module_v1}));
  defineFunction("loadAddon", loadNamed<loadAddon>, 1);
  defineFunction("loadOwnAddon", loadNamed<loadOwnAddon>, 1);
  defineFunction("onUncaught", onUncaught, 1);
  defineFunction("setLimits", setLimits, 3);
  defineFunction("takeBreach", takeBreach, 0);
  defineFunction("releaseMemory", releaseMemory, 0);
  defineFunction(
      "parseJson",
      [](JSContext* own, JSValueConst, int, JSValueConst* given) {
        return parseJson(own, given[0]);
      },
      1);
  defineFunction(
      "stringifyJson",
      [](JSContext* own, JSValueConst, int, JSValueConst* given) {
        return stringifyJson(own, given[0]);
      },
      1);
  defineFunction(
      "importNow",
      [](JSContext* own, JSValueConst, int, JSValueConst* given) {
        const Utf8 name(own, given[0]);
        return name ? importEmbeddedNow(own, name.view()) : JS_EXCEPTION;
      },
      1);
  defineFunction(
      "callerScript",
      [](JSContext* own, JSValueConst, int, JSValueConst*) { return innermostScript(own); }, 0);
  defineFunction("exit", exitProcess, 1);
  JS_SetPropertyStr(context, Owned(context, JS_GetGlobalObject(context)), "thunderletHost", host);
}

}  // namespace thunderlet
