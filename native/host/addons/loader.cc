#include "native/host/addons/loader.h"

#include <dlfcn.h>
#include <sys/stat.h>

#include <map>
#include <stdexcept>

#include "native/host/addons/libnode.h"
#include "native/host/addons/trial.h"
#include "native/host/executable.h"
#include "native/host/napi/environment.h"
#include "native/system/files.h"

namespace thunderlet {
namespace {

struct CloseLibrary {
  void operator()(void* handle) const { dlclose(handle); }
};
using Library = std::unique_ptr<void, CloseLibrary>;

struct LoadedAddon {
  Library library;
  napi::Addon addon;
  // Unset until the initialiser has succeeded.
  JSValue exports = JS_UNINITIALIZED;
};

bool trialLoadsEnabled = false;
bool lazyBindingAllowed = true;
// What a library's constructor has passed to napi_module_register() during dlopen().
thread_local const napi_module* registeredModule = nullptr;

// By dlopen()'s handle, which is the same for every path to one file. The map is never destroyed,
// because an addon's threads and callbacks may be in use until the process ends.
std::map<void*, LoadedAddon>& loadedAddons() {
  static auto& addons = *new std::map<void*, LoadedAddon>();
  return addons;
}

// Adds to the dynamic linker's message what a missing symbol says about the addon.
std::string explainLinkError(const std::string& message) {
  const auto mentions = [&](const char* text) { return message.find(text) != std::string::npos; };
  if (mentions("symbol: napi_") || mentions("symbol: node_api_")) {
    return message + " (it needs a later Node-API than version 8)";
  }
  if (mentions("symbol: node_module_register") ||
      (mentions("symbol: _Z") && (mentions("2v8") || mentions("4node")))) {
    return message + " (it is built for V8 or NAN, and not for Node-API)";
  }
  return message;
}

template <typename Function>
Function findFunction(const Library& library, const char* name) {
  return reinterpret_cast<Function>(dlsym(library.get(), name));
}

// The dynamic linker's messages begin with the path.
std::string withoutPath(const std::string& message, const std::string& path) {
  return message.rfind(path + ": ", 0) == 0 ? message.substr(path.size() + 2) : message;
}

// The console writes to the log of the plugin that is loading the addon.
void warn(Engine& engine, const std::string& message) {
  JSContext* const context = engine.context;
  const Owned console(context, engine.global("console"));
  Owned text(context, JS_NewString(context, message.c_str()));
  static const JSAtom kWarn = JS_NewAtom(context, "warn");
  if (console.failed() || text.failed() ||
      Owned(context, JS_Invoke(context, console, kWarn, 1, text.address())).failed()) {
    JS_FreeValue(context, JS_GetException(context));
  }
}

Library openLazily(const std::string& path) {
  Library library(dlopen(path.c_str(), RTLD_LOCAL | RTLD_LAZY));
  if (!library) {
    throw std::runtime_error(explainLinkError(dlerror()));
  }
  return library;
}

// With lazy binding, a missing function ends the process at its first call. Only a worker may take
// that risk.
Library openThirdParty(Engine& engine, const std::string& path) {
  if (Library library{dlopen(path.c_str(), RTLD_LOCAL | RTLD_NOW)}) {
    return library;
  }
  const std::string cause = withoutPath(explainLinkError(dlerror()), path);
  if (cause.find("undefined symbol: ") == std::string::npos) {
    throw std::runtime_error(cause);
  }
  if (!lazyBindingAllowed) {
    throw std::runtime_error(cause + R"(; if the addon never uses that symbol, )"
                                     R"("root": { "mode": "Local" } loads it in a worker)");
  }
  warn(engine, "binding the addon " + path + " lazily: " + cause +
                   "; a call to a missing function will end this worker");
  return openLazily(path);
}

LoadedAddon& openAddon(Engine& engine, const std::string& path, bool isThirdParty) {
  registeredModule = nullptr;
  // Our own addons miss no symbol, and their large libraries load faster with lazy binding.
  Library library = isThirdParty ? openThirdParty(engine, path) : openLazily(path);
  void* const handle = library.get();
  if (const auto known = loadedAddons().find(handle); known != loadedAddons().end()) {
    return known->second;
  }
  napi::Addon addon{registeredModule != nullptr ? registeredModule->nm_register_func
                                                : findFunction<napi_addon_register_func>(
                                                      library, "napi_register_module_v1"),
                    isThirdParty};
  if (addon.initialise == nullptr) {
    throw std::runtime_error("it is not a Node-API addon: it has no entry point");
  }
  if (const auto version =
          findFunction<int32_t (*)()>(library, "node_api_module_get_api_version_v1")) {
    addon.version = version();
  }
  return loadedAddons()[handle] = {std::move(library), addon};
}

bool isRegularFile(const std::string& path) {
  struct stat status;
  return stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode);
}

// Checks all that can be checked before the addon's code runs in this process.
void prepareToOpen(const std::string& path) {
  // dlopen() would wait for ever on a named pipe.
  if (struct stat status; stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
    throw std::runtime_error("it is not a regular file");
  }
  const Library alreadyOpen(dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD));
  if (loadedAddons().count(alreadyOpen.get()) != 0) {
    return;
  }
  provideLibnodeFor(path);
  if (trialLoadsEnabled) {
    runTrialLoad(path);
  }
}

JSValue throwLoadError(JSContext* context, const std::string& path, const std::string& cause) {
  const std::string message = "cannot load the addon " + path + ": " + withoutPath(cause, path);
  // JS_ThrowReferenceError() and its kind would cut the message at 255 bytes.
  const JSValue error = JS_NewError(context);
  JS_DefinePropertyValueStr(context, error, "message", JS_NewString(context, message.c_str()),
                            JS_PROP_WRITABLE | JS_PROP_CONFIGURABLE);
  return JS_Throw(context, error);
}

JSValue loadExports(Engine& engine, const std::string& path, bool isThirdParty) {
  LoadedAddon* loaded = nullptr;
  try {
    if (isThirdParty) {
      prepareToOpen(path);
    }
    loaded = &openAddon(engine, path, isThirdParty);
  } catch (const std::runtime_error& error) {
    return throwLoadError(engine.context, path, error.what());
  }
  if (JS_IsUninitialized(loaded->exports)) {
    const JSValue exports = napi::initialiseAddon(engine, loaded->addon);
    if (JS_IsException(exports)) {
      return exports;
    }
    loaded->exports = exports;
  }
  return JS_DupValue(engine.context, loaded->exports);
}

}  // namespace

JSValue loadAddon(Engine& engine, const std::string& path) {
  // The extension is optional, as it is on the Node.js host.
  const bool lacksExtension = !isRegularFile(path) && isRegularFile(path + ".node");
  return loadExports(engine, lacksExtension ? path + ".node" : path, true);
}

// They lie beside the executable in a build, and in ../lib/thunderlet once installed.
JSValue loadOwnAddon(Engine& engine, const std::string& name) {
  const std::string folder = executablePath().substr(0, executablePath().rfind('/'));
  const std::string file = name + ".node";
  const std::string built = folder + "/Release/" + file;
  return loadExports(engine, files::exists(built) ? built : folder + "/../lib/thunderlet/" + file,
                     false);
}

void enableTrialLoads() {
  trialLoadsEnabled = true;
  forbidLazyBinding();
}

void forbidLazyBinding() {
  lazyBindingAllowed = false;
}

}  // namespace thunderlet

void napi_module_register(napi_module* module) {
  thunderlet::registeredModule = module;
}
