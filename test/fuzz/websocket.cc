#include "native/net/websocket.h"
#include "test/fuzz/readers.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using Sender = thunderlet::WebSocketReader::Sender;
  for (const Sender sender : {Sender::kClient, Sender::kThunderClient, Sender::kServer}) {
    thunderlet::fuzzReader<thunderlet::WebSocketReader>(data, size, true, sender);
  }
  return 0;
}
