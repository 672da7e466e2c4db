#include "native/net/stream-readers.h"
#include "test/fuzz/readers.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return thunderlet::fuzzReader<thunderlet::MsgpackStreamReader>(data, size);
}
