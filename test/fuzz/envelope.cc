// Every input must be answered exactly once, and the answer must be well-formed.

#include "native/rpc/session.h"
#include "test/fuzz/readers.h"

namespace thunderlet {
namespace {

struct Echo final : RpcSession::Delegate {
  std::optional<std::string_view> call(std::string_view method, std::string_view params) override {
    if (!isUtf8(method)) {
      std::abort();
    }
    if (method.size() % 2 == 0) {
      tickets.push_back(session.defer());
    }
    // wrapText() must accept any string that readPlain() accepted, and encode it correctly.
    PlainMembers members;
    if (!params.empty() && session.codec().readPlain(params, members)) {
      for (const PlainMembers::Member& member : members) {
        const std::string padding(Codec::kTextPadding, ' ');
        text = padding + std::string(member.text) + padding;
        const auto wrapped = session.codec().wrapText(&text[padding.size()], member.text.size());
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

  void sendReply(const Pieces& reply, int) override {
    std::string whole;
    append(whole, reply);
    ScanResult scan;
    session.codec().scan(whole, kFuzzLimits.nesting + 3, kFuzzLimits.batchCalls, scan);
    if (!whole.empty() && scan.outcome != ScanResult::Outcome::kOk) {
      std::abort();
    }
    ++answers;
  }

  RpcSession session{*this, kFuzzLimits};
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
    echo.session.setCodec(*codec);
    echo.session.receive({reinterpret_cast<const char*>(data), size});
    for (uint32_t ticket : echo.tickets) {
      echo.session.settle(ticket, false, "0", 200);
    }
    if (echo.answers != 1) {
      std::abort();
    }
  }
  return 0;
}
