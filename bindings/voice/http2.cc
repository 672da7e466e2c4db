#include "native/voice/http2.h"

#include "bindings/voice/parts.h"
#include "native/voice/multipart.h"

namespace thunderlet {

template <>
struct Convert<Http2Session::Event> {
  static Napi::Value to(Napi::Env env, const Http2Session::Event& event) {
    return toScript(env, std::vector{toScript(env, event.kind), toScript(env, event.stream),
                                     copyBytes(env, event.bytes)});
  }
};

template <>
struct Convert<MultipartReader::Piece> {
  static Napi::Value to(Napi::Env env, const MultipartReader::Piece& piece) {
    constexpr const char* kKinds[] = {"headers", "data", "end"};
    return toScript(env,
                    std::vector{toScript(env, kKinds[piece.kind]), copyBytes(env, piece.bytes)});
  }
};

namespace {

using ScriptSocket = ResourceOf<std::unique_ptr<TlsSocket>>;
using ScriptSession = ResourceOf<Http2Session>;

std::unique_ptr<ScriptSocket> connectTls(CString host, uint16_t port, CString caFile,
                                         uint32_t timeoutMs) {
  return std::make_unique<ScriptSocket>(std::make_unique<TlsSocket>(host, port, caFile, timeoutMs));
}

std::unique_ptr<ScriptSession> openSession(Napi::Env env, ScriptSocket* socket,
                                           Napi::Function onEvents) {
  if (!socket->value) {
    throw std::runtime_error("the socket is in use");
  }
  return std::make_unique<ScriptSession>(loopOf(env), std::move(socket->value),
                                         shareCallback(onEvents));
}

int32_t request(ScriptSession* self, std::vector<std::string> headers, std::string body,
                std::optional<Napi::Object> given) {
  std::optional<Http2Session::Audio> audio;
  if (given) {
    audio = {field<ScriptMicrophone*>(*given, "microphone")->microphone,
             field<uint64_t>(*given, "from"), field<std::string>(*given, "tail")};
  }
  return self->value.request(headers, std::move(body), std::move(audio));
}

void stopAudio(ScriptSession* self, int32_t stream) {
  self->value.stopAudio(stream);
}

void cancel(ScriptSession* self, int32_t stream) {
  self->value.cancel(stream);
}

void ping(ScriptSession* self) {
  self->value.ping();
}

std::unique_ptr<ResourceOf<MultipartReader>> openMultipart(std::string boundary) {
  return std::make_unique<ResourceOf<MultipartReader>>(boundary);
}

std::vector<MultipartReader::Piece> readParts(ResourceOf<MultipartReader>* self,
                                              Napi::Value bytes) {
  return self->value.feed(viewBytes(bytes));
}

}  // namespace

void bindHttp2(Napi::Object exports) {
  bindAsync<connectTls>(exports, "connectTls");
  bind<openSession>(exports, "openSession");
  bind<request>(exports, "request");
  bind<stopAudio>(exports, "stopAudio");
  bind<cancel>(exports, "cancel");
  bind<ping>(exports, "ping");
  bind<openMultipart>(exports, "openMultipart");
  bind<readParts>(exports, "readParts");
}

}  // namespace thunderlet
