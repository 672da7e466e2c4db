#include "native/net/websocket.h"
#include "test/fuzz/readers.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  for (const bool isThunderClient : {true, false}) {
    thunderlet::fuzzReader<thunderlet::WebSocketReader>(data, size, true, isThunderClient);
  }
  return 0;
}
