#include "native/rpc/codec.h"
#include "native/rpc/json-scanner.h"

namespace thunderlet {
namespace {

using std::operator""sv;

constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

bool isId(std::string_view span) {
  return span[0] != '{' && span[0] != '[' && span[0] != 't' && span[0] != 'f';
}

bool scanCall(JsonScanner& scanner, Envelope& call) {
  if (scanner.peek() != '{') {
    std::string_view ignored;
    call.fault = kNotAnObject;
    return scanner.value(ignored);
  }
  std::string storage;
  const bool valid = scanner.object([&](std::string_view key, std::string_view value) {
    // Unescape the name only if it is not already one of the known names.
    const std::string_view plain = insideQuotes(key);
    const bool known =
        plain == "jsonrpc"sv || plain == "id"sv || plain == "method"sv || plain == "params"sv;
    const std::string_view name = known ? plain : JsonScanner::unquote(key, storage);
    if (name == "id"sv) {
      call.id = value;
    } else if (name == "method"sv) {
      call.method = value;
    } else if (name == "params"sv) {
      call.params = value;
    }
  });
  if (!call.id.empty() && !isId(call.id)) {
    call.id = {};
    call.fault = kBadId;
  } else if (call.method.size() <= 2 || call.method[0] != '"') {
    call.fault = kBadMethod;
  }
  return valid;
}

// Accepts closing braces and NULs after a request. Thunder stops reading at the end of a request,
// so some scripts written for it send an extra closing brace, and C programs send their string's
// terminating NUL. Neither character can hide a parameter or a call.
bool endsAfterCall(JsonScanner& scanner, std::string_view message, const Envelope& call) {
  return scanner.atEnd() ||
         (call.fault == nullptr &&
          message.find_first_not_of("}\0 \t\r\n"sv, scanner.offset()) == message.npos);
}

class JsonCodec final : public Codec {
 public:
  const char* name() const override { return "JSON"; }

  void scan(std::string_view message, uint32_t nesting, uint32_t batchCalls,
            ScanResult& found) const override {
    if (message.substr(0, kByteOrderMark.size()) == kByteOrderMark) {
      message.remove_prefix(kByteOrderMark.size());
    }
    JsonScanner scanner(message, nesting);
    const auto element = [&] {
      if (found.calls.size() == batchCalls) {
        found.outcome = ScanResult::Outcome::kTooManyCalls;
        return false;
      }
      return scanCall(scanner, found.calls.emplace_back());
    };
    found.reset();
    found.batch = scanner.peek() == '[';
    const bool valid = found.batch ? scanner.array(element) && scanner.atEnd()
                                   : element() && endsAfterCall(scanner, message, found.calls[0]);
    if (!valid && found.outcome == ScanResult::Outcome::kOk) {
      found.outcome =
          scanner.tooDeep() ? ScanResult::Outcome::kTooDeep : ScanResult::Outcome::kMalformed;
      found.offset = scanner.offset();
    }
  }

  std::string_view methodName(std::string_view method, std::string& storage) const override {
    return JsonScanner::unquote(method, storage);
  }

  bool readPlain(std::string_view params, PlainMembers& found) const override {
    using Kind = PlainMembers::Kind;
    bool plain = params.find('\\') == params.npos;
    const auto member = [&](std::string_view name, std::string_view value) {
      if (value[0] == '"') {
        plain &= found.add({insideQuotes(name), Kind::kText, insideQuotes(value)});
      } else {
        plain &= (value[0] == 't' || value[0] == 'f') &&
                 found.add({insideQuotes(name), value[0] == 't' ? Kind::kTrue : Kind::kFalse, {}});
      }
    };
    return plain && JsonScanner(params, 1).object(member) && plain;
  }

  std::string_view wrapText(char* text, size_t size) const override {
    for (std::string_view rest(text, size);; rest.remove_prefix(1)) {
      rest.remove_prefix(plainJsonLength(rest));
      if (rest.empty()) {
        text[-1] = text[size] = '"';
        return {text - 1, size + 2};
      }
      if (static_cast<uint8_t>(rest[0]) < 0x80) {
        return {};
      }
    }
  }

  std::string_view boolean(bool value) const override { return value ? "true"sv : "false"sv; }
  std::string_view null() const override { return "null"sv; }

  Pieces reply(std::string_view id, bool failed, std::string_view body) const override {
    return {R"({"jsonrpc":"2.0","id":)"sv, id.empty() ? null() : id,
            failed ? R"(,"error":)"sv : R"(,"result":)"sv, body, "}"sv};
  }

  Pieces notification(std::string_view method, std::string_view params) const override {
    return {R"({"jsonrpc":"2.0","method":)", method, R"(,"params":)", params, "}"};
  }

  std::string error(int code, std::string_view message) const override {
    return R"({"code":)" + std::to_string(code) + R"(,"message":")" + std::string(message) +
           R"(","data":")" + std::string(causeIn(message)) + "\"}";
  }

  void appendToBatch(std::string& replies, const Pieces& reply) const override {
    if (!replies.empty()) {
      replies.push_back(',');
    }
    append(replies, reply);
  }

  Pieces batch(std::string_view replies, uint32_t, std::string&) const override {
    return {"[", replies, "]"};
  }
};

}  // namespace

const Codec& jsonCodec() {
  static constexpr JsonCodec kCodec{};
  return kCodec;
}

}  // namespace thunderlet
