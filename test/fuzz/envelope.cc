// Whatever comes in, it is answered exactly once, and the answer is well-formed.

#include "native/rpc/exchanges.h"
#include "test/fuzz/readers.h"

namespace thunderlet {
namespace {

struct Echo final : Exchanges::Peer {
  std::optional<std::string_view> call(std::string_view method, std::string_view params) override {
    if (!isUtf8(method)) {
      std::abort();
    }
    if (method.size() % 2 == 0) {
      tickets.push_back(exchanges.defer());
    }
    return params.empty() ? "0" : params;
  }

  void answer(const Pieces& reply, int) override {
    std::string text;
    append(text, reply);
    Scan scan;
    exchanges.codec().scan(text, kFuzzLimits.nesting + 3, kFuzzLimits.batchCalls, scan);
    if (!text.empty() && scan.outcome != Scan::Outcome::kOk) {
      std::abort();
    }
    ++answers;
  }

  Exchanges exchanges{*this, kFuzzLimits};
  std::vector<uint32_t> tickets;
  int answers = 0;
};

}  // namespace
}  // namespace thunderlet

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace thunderlet;
  for (const Codec* codec : {&jsonCodec(), &msgpackCodec()}) {
    Echo echo;
    echo.exchanges.use(*codec);
    echo.exchanges.receive({reinterpret_cast<const char*>(data), size});
    for (uint32_t ticket : echo.tickets) {
      echo.exchanges.settle(ticket, false, "0", 200);
    }
    if (echo.answers != 1) {
      std::abort();
    }
  }
  return 0;
}
