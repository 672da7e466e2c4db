// The unpack addon. Only workers load it, because it links libarchive. Its call blocks.

#include "native/packages/unpack.h"

#include "bindings/bind.h"

namespace thunderlet {
namespace {

void unpackTo(CString archive, CString folder, uint64_t bytes, uint64_t entries) {
  unpack(archive, folder, {bytes, entries});
}

Napi::Object initialise(Napi::Env, Napi::Object exports) {
  bind<unpackTo>(exports, "unpack");
  return exports;
}

}  // namespace
}  // namespace thunderlet

using thunderlet::initialise;
NODE_API_MODULE(unpack, initialise)
