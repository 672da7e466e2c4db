#include "native/host/modules.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <string>

#include "native/base/failure.h"
#include "native/system/files.h"

namespace thunderlet {
namespace {

constexpr uint32_t kLargestScriptBytes = 16 * 1024 * 1024;

bool startsWith(std::string_view text, std::string_view prefix) {
  return text.substr(0, prefix.size()) == prefix;
}

// The engine keeps a module for good, so a script that has changed is loaded again under a name
// that ends in "?v=" and a number.
std::string_view versionOf(std::string_view name) {
  const size_t start = name.rfind("?v=");
  return start == name.npos || name.find('/', start) != name.npos ? "" : name.substr(start);
}

std::string resolve(std::string base, std::string_view specifier) {
  if (specifier == "thunderlet") {
    return std::string(kEmbeddedPrefix) + "api.js";
  }
  if (startsWith(specifier, "thunderlet/")) {
    const std::string_view subpath = specifier.substr(specifier.find('/') + 1);
    return std::string(kEmbeddedPrefix).append("api-").append(subpath).append(".js");
  }
  if (!startsWith(specifier, "./") && !startsWith(specifier, "../")) {
    return std::string(specifier);
  }
  const std::string version(versionOf(base));
  const auto climb = [&] { base.erase(std::min(base.rfind('/'), base.size())); };
  climb();
  for (;;) {
    if (startsWith(specifier, "../")) {
      climb();
    } else if (!startsWith(specifier, "./")) {
      return base.append("/").append(specifier).append(version);
    }
    specifier.remove_prefix(specifier.find('/') + 1);
  }
}

JSValue compile(JSContext* context, const char* name) {
  if (startsWith(name, kEmbeddedPrefix)) {
    for (const EmbeddedModule* module = kEmbeddedModules; module->name != nullptr; ++module) {
      if (std::string_view(module->name) == name) {
        return JS_ReadObject(context, kEmbeddedBytecode + module->offset, module->size,
                             JS_READ_OBJ_BYTECODE);
      }
    }
    constexpr std::string_view kSubpathPrefix = "api-";
    const std::string_view file = std::string_view(name).substr(kEmbeddedPrefix.size());
    if (startsWith(file, kSubpathPrefix)) {
      const std::string subpath(file.substr(0, file.rfind('.')).substr(kSubpathPrefix.size()));
      return JS_ThrowReferenceError(context, "a box has no module thunderlet/%s", subpath.c_str());
    }
  }
  if (startsWith(name, "node:")) {
    return JS_ThrowReferenceError(context, "a box has no module %s", name);
  }
  if (name[0] != '/') {
    return JS_ThrowReferenceError(context, "cannot import %s: bundle it with the plugin", name);
  }
  try {
    const std::string path(name, std::strlen(name) - versionOf(name).size());
    const auto source = files::read(path, kLargestScriptBytes);
    if (!source) {
      failWith(ENOENT, "read", path);
    }
    return JS_Eval(context, source->c_str(), source->size(), name,
                   JS_EVAL_TYPE_MODULE | JS_EVAL_FLAG_COMPILE_ONLY);
  } catch (const std::system_error& error) {
    return JS_ThrowReferenceError(context, "%s", error.what());
  }
}

}  // namespace

void releaseBytecode() {
  const uintptr_t page = sysconf(_SC_PAGESIZE);
  const auto start = reinterpret_cast<uintptr_t>(kEmbeddedBytecode);
  const uintptr_t first = (start + page - 1) / page * page;
  const uintptr_t last = (start + kEmbeddedBytecodeBytes) / page * page;
  if (first < last) {
    madvise(reinterpret_cast<void*>(first), last - first, MADV_DONTNEED);
  }
}

JSValue importEmbeddedNow(JSContext* context, std::string_view name) {
  Owned module(context, compile(context, std::string(kEmbeddedPrefix).append(name).c_str()));
  if (module.failed() || JS_ResolveModule(context, module) < 0) {
    return JS_EXCEPTION;
  }
  const JSValue value = module;
  auto* const definition = static_cast<JSModuleDef*>(JS_VALUE_GET_PTR(value));
  const Owned evaluation(context, JS_EvalFunction(context, module.release()));
  if (evaluation.failed()) {
    return JS_EXCEPTION;
  }
  if (JS_PromiseState(context, evaluation) == JS_PROMISE_REJECTED) {
    return JS_Throw(context, JS_PromiseResult(context, evaluation));
  }
  return JS_GetModuleNamespace(context, definition);
}

JSValue innermostScript(JSContext* context) {
  // A native function has no file either, so a frame without one does not end the search.
  constexpr int kLevels = 16;
  for (int level = 0; level < kLevels; ++level) {
    const JSAtom atom = JS_GetScriptOrModuleName(context, level);
    if (atom != JS_ATOM_NULL) {
      Owned name(context, JS_AtomToString(context, atom));
      JS_FreeAtom(context, atom);
      if (startsWith(Utf8(context, name).view(), "/")) {
        return name.release();
      }
    }
  }
  return JS_UNDEFINED;
}

void installModuleLoader(JSRuntime* runtime) {
  JS_SetModuleLoaderFunc(
      runtime,
      [](JSContext* context, const char* base, const char* specifier, void*) {
        return js_strdup(context, resolve(base, specifier).c_str());
      },
      [](JSContext* context, const char* name, void*) -> JSModuleDef* {
        // The context keeps a reference of its own.
        const Owned module(context, compile(context, name));
        const JSValue value = module;
        return module.failed() ? nullptr : static_cast<JSModuleDef*>(JS_VALUE_GET_PTR(value));
      },
      nullptr);
}

}  // namespace thunderlet
