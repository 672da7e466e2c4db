// The server's WebSocket code, for the command line's client.

#include "bindings/bind.h"
#include "native/net/websocket.h"

namespace thunderlet {
namespace {

Limits limitsOfClient() {
  Limits limits{};
  limits.messageBytes = 1024 * 1024 * 1024;
  return limits;
}

struct ScriptFrameReader final : Resource {
  const Limits limits = limitsOfClient();
  WebSocketReader reader{limits, true, WebSocketReader::Sender::kServer};
};

std::unique_ptr<ScriptFrameReader> createFrameReader() {
  return std::make_unique<ScriptFrameReader>();
}

const char* nameOfKind(Item::Kind kind) {
  switch (kind) {
    case Item::Kind::kMessage:
      return "message";
    case Item::Kind::kPing:
      return "ping";
    case Item::Kind::kPong:
      return "pong";
    case Item::Kind::kClose:
      return "close";
    default:
      return "error";
  }
}

std::vector<Napi::Object> readFrames(Napi::Env env, ScriptFrameReader* self, std::string bytes) {
  std::vector<Napi::Object> items;
  Input input{bytes.data(), bytes.size()};
  for (Item item; (item = self->reader.next(input)).kind != Item::Kind::kNothing;) {
    const Napi::Object& object = items.emplace_back(Napi::Object::New(env));
    object.Set("kind", nameOfKind(item.kind));
    object.Set("data", copyBytes(env, item.data));
    if (item.kind == Item::Kind::kClose || item.kind == Item::Kind::kRefused) {
      break;
    }
  }
  return items;
}

Bytes clientFrame(bool isPong, std::string payload, std::string mask) {
  return {maskedFrame(isPong ? Opcode::kPong : Opcode::kText, payload, mask)};
}

std::string acceptKeyFor(std::string key) {
  return acceptKey(key);
}

}  // namespace

void bindWebSocket(Napi::Object exports) {
  bind<createFrameReader>(exports, "createReader");
  bind<readFrames>(exports, "read");
  bind<clientFrame>(exports, "frame");
  bind<acceptKeyFor>(exports, "acceptKey");
}

}  // namespace thunderlet
