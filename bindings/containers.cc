// The containers addon: cgroup sampling and network namespaces.

#include <dlfcn.h>

#include "bindings/bind.h"
#include "native/containers/networks.h"
#include "native/containers/sampler.h"

namespace thunderlet {
namespace {

struct ScriptSampler final : Resource {
  explicit ScriptSampler(Sampler opened) : sampler(std::move(opened)) {}
  Sampler sampler;
};

std::unique_ptr<ScriptSampler> openSampler(CString process, CString mountinfo, CString id) {
  return std::make_unique<ScriptSampler>(Sampler(process, mountinfo, id));
}

Napi::Object memory(Napi::Env env, ScriptSampler* self) {
  const MemoryUse use = self->sampler.memory();
  const auto object = Napi::Object::New(env);
  object.Set("allocated", toScript(env, use.allocated));
  object.Set("resident", toScript(env, use.resident));
  object.Set("shared", toScript(env, use.shared));
  return object;
}

Napi::Object cpu(Napi::Env env, ScriptSampler* self) {
  const CpuUse use = self->sampler.cpu();
  const auto object = Napi::Object::New(env);
  object.Set("total", toScript(env, use.total));
  object.Set("cores", toScript(env, use.cores));
  return object;
}

std::vector<std::vector<std::string>> networks(int process) {
  std::vector<std::vector<std::string>> rows;
  for (auto& [name, addresses] : networksOf(process)) {
    addresses.insert(addresses.begin(), name);
    rows.push_back(addresses);
  }
  return rows;
}

// The shim is installed beside this addon.
std::string shimPath() {
  Dl_info self;
  const std::string path = dladdr(reinterpret_cast<void*>(shimPath), &self) ? self.dli_fname : "";
  return path.substr(0, path.rfind('/') + 1) + "thunderlet-shim";
}

Napi::Object initialise(Napi::Env, Napi::Object exports) {
  bind<closeResource>(exports, "close");
  bindAsync<openSampler>(exports, "openSampler");
  bind<memory>(exports, "memory");
  bind<cpu>(exports, "cpu");
  bindAsync<networks>(exports, "networks");
  bind<shimPath>(exports, "shimPath");
  return exports;
}

}  // namespace
}  // namespace thunderlet

using thunderlet::initialise;
NODE_API_MODULE(containers, initialise)
