#include "native/base/text.h"
#include "native/rpc/codec.h"
#include "native/rpc/msgpack-header.h"

namespace thunderlet {
namespace {

using Type = MsgpackHeader::Type;

std::string_view textOf(std::string_view value) {
  const MsgpackHeader header = MsgpackHeader::read(value);
  return header.type == Type::kString ? value.substr(header.size) : std::string_view();
}

class MsgpackScanner {
 public:
  MsgpackScanner(std::string_view message, uint32_t nesting)
      : rest_(message), levelsLeft_(nesting) {}

  MsgpackHeader peek() const { return MsgpackHeader::read(rest_); }
  size_t remaining() const { return rest_.size(); }
  bool tooDeep() const { return tooDeep_; }

  // Consumes the next header and its data, then calls `child()` for each nested value.
  template <typename Child>
  bool enter(Child&& child) {
    const MsgpackHeader header = peek();
    if (header.type == Type::kIncomplete || header.type == Type::kInvalid ||
        header.dataBytes > rest_.size() - header.size) {
      return false;
    }
    if (header.type == Type::kString && !isUtf8(rest_.substr(header.size, header.dataBytes))) {
      return false;
    }
    rest_.remove_prefix(header.size + header.dataBytes);
    if (header.type != Type::kArray && header.type != Type::kMap) {
      return true;
    }
    if (levelsLeft_ == 0) {
      tooDeep_ = true;
      return false;
    }
    --levelsLeft_;
    for (uint64_t index = 0; index < header.children; ++index) {
      const bool isKey = header.type == Type::kMap && index % 2 == 0;
      if ((isKey && peek().type != Type::kString && peek().type != Type::kNumber) || !child()) {
        return false;
      }
    }
    ++levelsLeft_;
    return true;
  }

  bool skip() {
    return enter([this] { return skip(); });
  }

  bool value(std::string_view& span) {
    const std::string_view start = rest_;
    const bool valid = skip();
    span = start.substr(0, start.size() - rest_.size());
    return valid;
  }

 private:
  std::string_view rest_;
  uint32_t levelsLeft_;
  bool tooDeep_ = false;
};

bool scanCall(MsgpackScanner& scanner, Envelope& call) {
  if (scanner.peek().type != Type::kMap) {
    call.fault = kNotAnObject;
    return scanner.skip();
  }
  bool atKey = true;
  std::string_view name;
  const bool valid = scanner.enter([&] {
    std::string_view span;
    if (!scanner.value(span)) {
      return false;
    }
    if (atKey) {
      name = textOf(span);
    } else if (name == "id") {
      call.id = span;
    } else if (name == "method") {
      call.method = textOf(span);
    } else if (name == "params") {
      call.params = span;
    }
    atKey = !atKey;
    return true;
  });
  const Type id = call.id.empty() ? Type::kNil : MsgpackHeader::read(call.id).type;
  if (id != Type::kNil && id != Type::kNumber && id != Type::kString) {
    call.id = {};
    call.fault = kBadId;
  } else if (call.method.empty()) {
    call.fault = kBadMethod;
  }
  return valid;
}

// Tags are written in octal below: a hexadecimal escape would swallow the letters after it.
class MsgpackCodec final : public Codec {
 public:
  const char* name() const override { return "MessagePack"; }

  void scan(std::string_view message, uint32_t nesting, uint32_t batchCalls,
            ScanResult& found) const override {
    MsgpackScanner scanner(message, nesting);
    const auto element = [&] { return scanCall(scanner, found.calls.emplace_back()); };
    found.reset();
    found.batch = scanner.peek().type == Type::kArray;
    if (found.batch && scanner.peek().children > batchCalls) {
      found.outcome = ScanResult::Outcome::kTooManyCalls;
    } else if (!(found.batch ? scanner.enter(element) : element()) || scanner.remaining() > 0) {
      found.outcome =
          scanner.tooDeep() ? ScanResult::Outcome::kTooDeep : ScanResult::Outcome::kMalformed;
      found.offset = message.size() - scanner.remaining();
    }
  }

  std::string_view methodName(std::string_view method, std::string&) const override {
    return method;
  }

  bool readPlain(std::string_view params, PlainMembers& found) const override {
    using Kind = PlainMembers::Kind;
    const auto takeText = [&](std::string_view& text) {
      const MsgpackHeader header = MsgpackHeader::read(params);
      if (header.type != Type::kString) {
        return false;
      }
      text = params.substr(header.size, header.dataBytes);
      params.remove_prefix(header.size + text.size());
      return true;
    };
    const MsgpackHeader map = MsgpackHeader::read(params);
    if (map.type != Type::kMap) {
      return false;
    }
    params.remove_prefix(map.size);
    for (uint64_t left = map.children / 2; left > 0; --left) {
      PlainMembers::Member member{{}, Kind::kText, {}};
      if (!takeText(member.name)) {
        return false;
      }
      if (params[0] == boolean(true)[0] || params[0] == boolean(false)[0]) {
        member.kind = params[0] == boolean(true)[0] ? Kind::kTrue : Kind::kFalse;
        params.remove_prefix(1);
      } else if (!takeText(member.text)) {
        return false;
      }
      if (!found.add(member)) {
        return false;
      }
    }
    return true;
  }

  std::string_view wrapText(char* text, size_t size) const override {
    const int lengthBytes = size < 32 ? 0 : size <= 0xff ? 1 : size <= 0xffff ? 2 : 4;
    std::string header(1, static_cast<char>(size < 32 ? 0xa0 + size : 0xd9 + lengthBytes / 2));
    appendBigEndian(header, size, lengthBytes);
    char* const start = text - header.size();
    return {start, header.copy(start, header.size()) + size};
  }

  std::string_view boolean(bool value) const override { return value ? "\303" : "\302"; }
  std::string_view null() const override { return "\300"; }

  Pieces reply(std::string_view id, bool failed, std::string_view body) const override {
    return {"\203\247jsonrpc\2432.0\242id", id.empty() ? null() : id,
            failed ? "\245error" : "\246result", body};
  }

  Pieces notification(std::string_view method, std::string_view params) const override {
    return {"\203\247jsonrpc\2432.0\246method", method, "\246params", params};
  }

  std::string error(int code, std::string_view message) const override {
    std::string body = "\203\244code\322";
    appendBigEndian(body, static_cast<uint32_t>(code), 4);
    body.append("\247message\332");
    appendBigEndian(body, message.size(), 2);
    body.append(message).append("\244data\332");
    appendBigEndian(body, causeIn(message).size(), 2);
    return body.append(causeIn(message));
  }

  void appendToBatch(std::string& replies, const Pieces& reply) const override {
    append(replies, reply);
  }

  Pieces batch(std::string_view replies, uint32_t count, std::string& storage) const override {
    storage = "\335";
    appendBigEndian(storage, count, 4);
    return {storage, replies};
  }
};

}  // namespace

const Codec& msgpackCodec() {
  static constexpr MsgpackCodec kCodec{};
  return kCodec;
}

}  // namespace thunderlet
