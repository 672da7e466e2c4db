#include "native/system/files.h"

#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "bindings/bind.h"

namespace thunderlet {

template <>
struct Convert<struct stat> {
  static Napi::Value to(Napi::Env env, const struct stat& status) {
    const auto object = Napi::Object::New(env);
    object.Set("uid", status.st_uid);
    if (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)) {
      const auto device = Napi::Object::New(env);
      device.Set("type", S_ISCHR(status.st_mode) ? "c" : "b");
      device.Set("major", major(status.st_rdev));
      device.Set("minor", minor(status.st_rdev));
      object.Set("device", device);
    }
    return object;
  }
};

namespace {

std::optional<struct stat> statusOf(CString path) {
  struct stat status;
  return lstat(path.c_str(), &status) == 0 ? std::optional(status) : std::nullopt;
}

struct Lock final : Resource {
  explicit Lock(Descriptor locked) : file(std::move(locked)) {}
  Descriptor file;
};

Bytes readFileEnd(const std::string& path, uint32_t bytes) {
  return {files::readEnd(path, bytes)};
}

std::optional<Bytes> readFile(const std::string& path, uint32_t maxBytes) {
  auto content = files::read(path, maxBytes);
  return content ? std::optional(Bytes{std::move(*content)}) : std::nullopt;
}

std::unique_ptr<Lock> lockFile(const std::string& path) {
  return std::make_unique<Lock>(files::lock(path));
}

// Wraps a function whose first parameter is a path, so that a path with a NUL in it is rejected.
template <auto kFunction>
struct OnPath;

template <typename Result, typename... Rest, Result (*kFunction)(const std::string&, Rest...)>
struct OnPath<kFunction> {
  static Result call(CString path, Rest... rest) { return kFunction(path, rest...); }
};

void renameFile(CString from, CString to) {
  files::rename(from, to);
}

void replaceWith(CString path, CString temporary) {
  files::replaceWith(path, temporary);
}

bool removeBelow(CString base, CString relative) {
  return files::removeBelow(base, relative);
}

}  // namespace

void bindFiles(Napi::Object exports) {
  bindAsync<OnPath<readFile>::call>(exports, "read");
  bindAsync<OnPath<readFileEnd>::call>(exports, "readEnd");
  bindAsync<OnPath<files::list>::call>(exports, "list");
  bindAsync<OnPath<files::exists>::call>(exports, "exists");
  bindAsync<OnPath<files::makeFolders>::call>(exports, "makeFolders");
  bindAsync<OnPath<files::replace>::call>(exports, "replace");
  bindAsync<OnPath<files::writeAt>::call>(exports, "writeAt");
  bindAsync<OnPath<files::remove>::call>(exports, "remove");
  bindAsync<OnPath<lockFile>::call>(exports, "lock");
  bindAsync<removeBelow>(exports, "removeBelow");
  bindAsync<replaceWith>(exports, "replaceWith");
  bindAsync<OnPath<files::makePrivateFolder>::call>(exports, "makePrivateFolder");
  bindAsync<OnPath<files::fileId>::call>(exports, "identity");
  bindAsync<OnPath<files::realPath>::call>(exports, "realPath");
  bindAsync<OnPath<files::freeBytes>::call>(exports, "freeBytes");
  bindAsync<OnPath<files::totalBytes>::call>(exports, "totalBytes");
  bindAsync<OnPath<files::writeTransient>::call>(exports, "writeTransient");
  bindAsync<OnPath<files::setExclusiveOwner>::call>(exports, "giveTo");
  bindAsync<statusOf>(exports, "status");
  bindAsync<renameFile>(exports, "rename");
}

}  // namespace thunderlet
