#include "native/containers/cgroup-files.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace thunderlet::cgroup;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  const size_t middle = size == 0 ? 0 : data[0] % size;
  find(text.substr(0, middle), text.substr(middle), "memory");
  valueOf(text, "anon");
  numbersIn(text);
  return 0;
}
