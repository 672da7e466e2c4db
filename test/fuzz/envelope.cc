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
    // Text that was read as it is must encode to something well-formed.
    PlainMembers members;
    if (!params.empty() && exchanges.codec().readPlain(params, members)) {
      for (const PlainMembers::Member& member : members) {
        const std::string room(Codec::kRoomAroundText, ' ');
        text = room + std::string(member.text) + room;
        const auto wrapped = exchanges.codec().wrapText(&text[room.size()], member.text.size());
        if (wrapped.empty()) {
          std::abort();
        }
        if (member.name.size() % 2 == 1) {
          return wrapped;
        }
      }
    }
    return params.empty() ? "0" : params;
  }

  void answer(const Pieces& reply, int) override {
    std::string whole;
    append(whole, reply);
    Scan scan;
    exchanges.codec().scan(whole, kFuzzLimits.nesting + 3, kFuzzLimits.batchCalls, scan);
    if (!whole.empty() && scan.outcome != Scan::Outcome::kOk) {
      std::abort();
    }
    ++answers;
  }

  Exchanges exchanges{*this, kFuzzLimits};
  std::vector<uint32_t> tickets;
  std::string text;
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
