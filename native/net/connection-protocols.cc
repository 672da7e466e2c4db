#include "native/net/connection.h"
#include "native/net/stream-readers.h"

namespace thunderlet {

// On the Unix socket, the first byte selects the protocol: an HTTP method starts with a capital,
// and a MessagePack request starts with the tag of a map or an array. Anything else is JSON.
void Connection::chooseTransport(uint8_t firstByte) {
  if (firstByte >= 'A' && firstByte <= 'Z') {
    return beginHttp();
  }
  const bool msgpack =
      (firstByte >= 0x80 && firstByte <= 0x9f) || (firstByte >= 0xdc && firstByte <= 0xdf);
  if (msgpack) {
    reader_ = std::make_unique<MsgpackStreamReader>(limits_);
    session_.setCodec(msgpackCodec());
  } else {
    reader_ = std::make_unique<JsonStreamReader>(limits_);
  }
  transport_ = Transport::kStream;
  pending_ = Pending::kDecision;
  server_.application_.streamBegan(*this, msgpack);
}

void Connection::beginHttp() {
  transport_ = Transport::kHttp;
  reader_ = std::make_unique<HttpReader>(limits_);
  deadline_.start(limits_.handshakeMs);
}

void Connection::handle(const Item& item) {
  switch (item.kind) {
    case Item::Kind::kNothing:
    case Item::Kind::kPong:
      break;
    case Item::Kind::kMessage:
      session_.receive(item.data);
      break;
    case Item::Kind::kRequest:
      deadline_.stop();
      pending_ = Pending::kDecision;
      server_.application_.requested(*this, http().request());
      break;
    case Item::Kind::kContinue:
      sendBuffer_.tail().append("HTTP/1.1 100 Continue\r\n\r\n");
      break;
    case Item::Kind::kPing:
      appendFrameHeader(sendBuffer_.tail(), Opcode::kPong, item.data.size());
      sendBuffer_.tail().append(item.data);
      break;
    case Item::Kind::kClose:
      appendCloseFrame(sendBuffer_.tail(), item.code, {});
      finish();
      break;
    case Item::Kind::kRefused:
      refuse(item.code, item.data);
      break;
  }
}

void Connection::refuse(int code, std::string_view reason) {
  if (transport_ == Transport::kWebSocket) {
    appendCloseFrame(sendBuffer_.tail(), code, reason);
  } else if (transport_ == Transport::kStream) {
    send(codec().reply({}, true, codec().error(code, reason)));
  } else {
    appendResponseHead(sendBuffer_.tail(), code, "Content-Type: text/plain\r\n", reason.size() + 1,
                       http().request(), false);
    sendBuffer_.tail().append(reason).push_back('\n');
  }
  finish();
  server_.application_.refused(this, reason);
}

void Connection::closeGracefully() {
  if (transport_ == Transport::kWebSocket && phase_ == Phase::kOpen) {
    appendCloseFrame(sendBuffer_.tail(), kGoingAway, "the server is stopping");
  }
  finish();
}

void Connection::acceptStream() {
  if (pending_ == Pending::kDecision && transport_ == Transport::kStream) {
    pending_ = Pending::kNothing;
    schedule();
  }
}

void Connection::acceptWebSocket(std::string_view subprotocol, bool msgpack, bool isThunderClient) {
  if (pending_ != Pending::kDecision || transport_ != Transport::kHttp ||
      !http().request().wantsWebSocket || !prepareToSend()) {
    return;
  }
  std::string& output = sendBuffer_.tail();
  output.append(
      "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n");
  output.append("Sec-WebSocket-Accept: ");
  output.append(acceptKey(http().request().header("sec-websocket-key")));
  if (!subprotocol.empty()) {
    output.append("\r\nSec-WebSocket-Protocol: ").append(subprotocol);
  }
  output.append("\r\n\r\n");
  transport_ = Transport::kWebSocket;
  pending_ = Pending::kNothing;
  reader_ = std::make_unique<WebSocketReader>(
      limits_, !msgpack,
      isThunderClient ? WebSocketReader::Sender::kThunderClient : WebSocketReader::Sender::kClient);
  session_.setCodec(msgpack ? msgpackCodec() : jsonCodec());
}

void Connection::acceptCalls(std::string headers) {
  if (pending_ == Pending::kDecision && transport_ == Transport::kHttp) {
    responseHeaders_ = std::move(headers);
    pending_ = Pending::kBodyToRun;
    schedule();
  }
}

void Connection::respond(int status, std::string_view headers, std::string_view body) {
  if (pending_ == Pending::kDecision && transport_ == Transport::kHttp) {
    sendResponse(status, headers, {body});
  }
}

std::string_view Connection::requestBody() const {
  return pending_ == Pending::kDecision && transport_ == Transport::kHttp ? http().body() : "";
}

bool Connection::settle(uint32_t ticket, bool failed, std::string_view body, int httpStatus) {
  session_.settle(ticket, failed, body, httpStatus);
  schedule();
  if (hasBackpressure()) {
    needsDrain_ = true;
  }
  return !needsDrain_;
}

void Connection::notify(std::string_view method, const SharedBytes& params) {
  if (transport_ == Transport::kStream || transport_ == Transport::kWebSocket) {
    // A short event is cheaper to copy than to share.
    constexpr size_t kSharedFrom = 8 * 1024;
    send(method.empty() ? Pieces{*params} : codec().notification(method, *params),
         params->size() < kSharedFrom ? SharedBytes() : params);
  }
}

std::optional<std::string_view> Connection::call(std::string_view method, std::string_view params) {
  return server_.application_.called(*this, method, params);
}

void Connection::sendReply(const Pieces& reply, int httpStatus) {
  if (transport_ == Transport::kHttp) {
    sendResponse(httpStatus, responseHeaders_, reply);
  } else if (!reply[0].empty()) {
    send(reply);
  }
}

void Connection::send(const Pieces& message, const SharedBytes& shared) {
  if (!prepareToSend()) {
    return;
  }
  std::string& output = sendBuffer_.tail();
  if (transport_ == Transport::kWebSocket) {
    appendFrameHeader(output, usesMsgpack() ? Opcode::kBinary : Opcode::kText, sizeOf(message));
  }
  for (std::string_view piece : message) {
    if (shared && piece.data() == shared->data()) {
      sendBuffer_.appendShared(shared);
    } else {
      output.append(piece);
    }
  }
  if (transport_ == Transport::kStream && !usesMsgpack()) {
    output.push_back('\n');
  }
}

void Connection::sendResponse(int status, std::string_view headers, const Pieces& body) {
  pending_ = Pending::kNothing;
  if (!prepareToSend()) {
    return;
  }
  const HttpRequest& request = http().request();
  // Close after a declined WebSocket handshake, because the next bytes may be frames. Close after a
  // 403 too, so that a forbidden client does not occupy a connection slot.
  const bool keepAlive = request.keepAlive && !request.wantsWebSocket && status != 403;
  appendResponseHead(sendBuffer_.tail(), status, headers, sizeOf(body), request, keepAlive);
  if (std::string_view(request.method) != "HEAD") {
    append(sendBuffer_.tail(), body);
  }
  if (!keepAlive) {
    finish();
  }
}

}  // namespace thunderlet
