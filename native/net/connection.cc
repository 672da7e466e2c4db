#include "native/net/connection.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

namespace thunderlet {
namespace {

constexpr uint64_t kLingerMs = 2000;
constexpr size_t kConnectionsPerBatch = 8;
constexpr size_t kShortInputBytes = 512;
// While a connection's calls are paused, up to this much more input is read, so that a disconnect
// is usually still noticed.
constexpr size_t kBacklogBytes = 64 * 1024;

// Thunder's C++ client sends a message in pieces of 256 bytes. With Nagle's algorithm, the client's
// kernel holds the second piece until the first is acknowledged, so a delayed ACK would add 40 ms
// to each such call. On the Unix socket, setsockopt() fails harmlessly.
void acknowledgeNow(int socket) {
  const int on = 1;
  setsockopt(socket, IPPROTO_TCP, TCP_QUICKACK, &on, sizeof on);
}

}  // namespace

Connection::Connection(Server& server, uint32_t id, Descriptor socket, bool overUnixSocket)
    : server_(server),
      limits_(server.limits_),
      id_(id),
      socket_(std::move(socket)),
      poll_(server.loop_, socket_.get(), [this](int events) { ready(events); }),
      deadline_(server.loop_, [this] { deadlinePassed(); }),
      sendTimer_(server.loop_, [this] { terminate("it stopped reading (limits.sendms)"); }),
      session_(*this, limits_) {
  // A stream has no handshake, so a client of the Unix socket has no deadline for its first byte.
  if (!overUnixSocket) {
    beginHttp();
  }
  if (limits_.idleMs > 0) {
    idle_.emplace(server.loop_, [this] { idleTimePassed(); }).start(limits_.idleMs);
  }
  poll_.watch(UV_READABLE);
}

Connection::~Connection() {
  server_.bufferedBytes_ -= accountedBytes_;
}

// Connections are served in batches: several are read, then their calls run, and then their replies
// are sent. This keeps the handlers' code in the CPU cache, and wakes the clients less often. The
// batch size is limited, because clients would sit idle while every ready connection was read.
void Connection::ready(int events) {
  if ((events & UV_READABLE) != 0 && wantsInput()) {
    read();
  }
  schedule();
  updateBufferedBytes();
  if (server_.scheduled_.size() >= kConnectionsPerBatch ||
      server_.bufferedBytes_ > limits_.bufferedBytes) {
    // This may destroy the connection.
    server_.serveScheduled();
  }
}

bool Connection::wantsInput() const {
  return !inputEnded_ && phase_ != Phase::kClosed &&
         (phase_ != Phase::kOpen || backlog_.size() < kBacklogBytes);
}

void Connection::read() {
  char* const buffer = server_.readBuffer_.get();
  const ssize_t count = recv(socket_.get(), buffer, Server::kReadBytes, 0);
  if (count <= 0) {
    inputEnded_ = count == 0 || (errno != EAGAIN && errno != EINTR);
    return;
  }
  active_ = true;
  server_.busyPoller_.noteInput();
  if (phase_ != Phase::kOpen) {
    return;
  }
  Input input{buffer, static_cast<size_t>(count)};
  const bool joinsBatch =
      input.size <= kShortInputBytes && !server_.scheduled_.empty() && acceptsMessages();
  if (backlog_.empty() && !joinsBatch) {
    server_.application_.enter([this, &input] { consume(input); });
  }
  if (phase_ == Phase::kOpen) {
    backlog_.append(input.view());
  }
}

void Connection::consume(Input& input) {
  if (transport_ == Transport::kUnknown && input.size > 0) {
    chooseTransport(byteAt(input.view(), 0));
  }
  for (;;) {
    if (pending_ == Pending::kBodyToRun && phase_ == Phase::kOpen) {
      pending_ = Pending::kAnswer;
      session_.receive(http().body());
    }
    // A ping or a close frame is handled even while calls are paused, unless an unread call comes
    // before it.
    if (!reader_ || !(acceptsMessages() || (phase_ == Phase::kOpen && !hasBackpressure() &&
                                            reader_->controlIsNext(input)))) {
      return;
    }
    const Item item = reader_->next(input);
    if (transport_ == Transport::kHttp && http().insideRequest() && !deadline_.running()) {
      deadline_.start(limits_.handshakeMs);
    }
    if (item.kind == Item::Kind::kNothing) {
      if (transport_ == Transport::kWebSocket && reader_->bufferedBytes() > 0) {
        acknowledgeNow(socket_.get());
      }
      return;
    }
    handle(item);
  }
}

// Backpressure: if a client sends faster than it reads, or faster than its calls finish, its input
// is left unread. Calls pause at half of the send buffer's limit, which leaves the other half for
// events.
bool Connection::acceptsMessages() const {
  return phase_ == Phase::kOpen && pending_ == Pending::kNothing &&
         session_.inFlight() < limits_.callsInFlight &&
         session_.inFlightBytes() < limits_.messageBytes / 4 && !hasBackpressure();
}

bool Connection::hasBackpressure() const {
  return sendBuffer_.size() > limits_.unsentBytes / 2;
}

bool Connection::canResume() const {
  return (pending_ == Pending::kBodyToRun && phase_ == Phase::kOpen) ||
         (acceptsMessages() && (!backlog_.empty() || inputEnded_));
}

// Returns false when the connection is over.
bool Connection::serve() {
  flush();
  if (shouldEmitDrain()) {
    needsDrain_ = false;
    server_.application_.enter([this] { server_.application_.drained(*this); });
    flush();
  }
  if (reader_ && pending_ == Pending::kNothing) {
    reader_->releaseLastItem();
  }
  if (processBacklog()) {
    flush();
  }
  if (phase_ == Phase::kFinishing && sendBuffer_.size() == 0 &&
      (session_.inFlight() == 0 || transport_ == Transport::kWebSocket)) {
    shutdown(socket_.get(), SHUT_WR);
    phase_ = Phase::kLingering;
    deadline_.start(kLingerMs);
  }
  if (phase_ == Phase::kClosed || server_.closing_ ||
      (phase_ == Phase::kLingering && inputEnded_)) {
    if (!terminationReason_.empty()) {
      server_.application_.enter(
          [this] { server_.application_.refused(this, terminationReason_); });
    }
    return false;
  }
  updateBufferedBytes();
  poll_.watch((wantsInput() ? UV_READABLE : 0) | (sendBuffer_.size() > 0 ? UV_WRITABLE : 0));
  scheduled_ = false;
  if (canResume() || shouldEmitDrain()) {
    schedule();
  }
  return true;
}

bool Connection::processBacklog() {
  const bool runs = canResume();
  if (runs) {
    server_.application_.enter([this] { resume(); });
  }
  return runs;
}

void Connection::resume() {
  Input input{backlog_.data(), backlog_.size()};
  consume(input);
  backlog_.erase(0, backlog_.size() - input.size);
  if (backlog_.empty()) {
    clearAndShrink(backlog_);
  }
  if (inputEnded_ && backlog_.empty() && acceptsMessages()) {
    if (reader_) {
      handle(reader_->finish());
    }
    finish();
  }
}

void Connection::flush() {
  if (phase_ == Phase::kClosed) {
    return;
  }
  const SendBuffer::Progress progress =
      outputBroken_ ? SendBuffer::Progress::kBroken : sendBuffer_.flush(socket_.get());
  if (progress == SendBuffer::Progress::kBroken) {
    // The client has gone, but the calls that it already sent still run.
    outputBroken_ = true;
    sendBuffer_.clear();
  }
  if (sendBuffer_.size() == 0) {
    sendTimer_.stop();
  } else if (progress == SendBuffer::Progress::kSome || !sendTimer_.running()) {
    sendTimer_.start(limits_.sendMs);
  }
}

void Connection::updateBufferedBytes() {
  server_.bufferedBytes_ -= accountedBytes_;
  accountedBytes_ = bufferedBytes();
  server_.bufferedBytes_ += accountedBytes_;
}

// Call this before queueing a message. Only bytes already queued count against the limit, so a
// single message may be larger than the limit.
bool Connection::prepareToSend() {
  if (sendBuffer_.size() > limits_.unsentBytes) {
    flush();
    if (sendBuffer_.size() > limits_.unsentBytes) {
      terminate("it does not read what it is sent (limits.unsentbytes)");
    }
  }
  schedule();
  return phase_ == Phase::kOpen ||
         (phase_ == Phase::kFinishing && transport_ == Transport::kStream);
}

void Connection::schedule() {
  if (!std::exchange(scheduled_, true)) {
    server_.schedule(*this);
  }
}

void Connection::finish() {
  if (phase_ == Phase::kOpen) {
    phase_ = Phase::kFinishing;
    deadline_.stop();
  }
  schedule();
}

void Connection::drop() {
  phase_ = Phase::kClosed;
  sendBuffer_.clear();
  schedule();
}

void Connection::terminate(std::string reason) {
  terminationReason_ = std::move(reason);
  drop();
}

void Connection::deadlinePassed() {
  if (phase_ == Phase::kOpen) {
    server_.application_.enter([this] {
      refuse(408, "the request took longer than " + std::to_string(limits_.handshakeMs) +
                      " ms (limits.handshakems)");
    });
    flush();
  }
  drop();
}

// As in Thunder, an idle WebSocket is pinged first, and closed only if it stays idle. A stream is
// never closed for being idle, because a client of the Unix socket cannot vanish unnoticed.
void Connection::idleTimePassed() {
  idle_->start(limits_.idleMs);
  if (std::exchange(active_, false) || session_.inFlight() > 0 || pending_ != Pending::kNothing) {
    pinged_ = false;
  } else if (transport_ == Transport::kWebSocket && !std::exchange(pinged_, true)) {
    if (prepareToSend()) {
      appendFrameHeader(sendBuffer_.tail(), Opcode::kPing, 0);
    }
  } else if (transport_ == Transport::kWebSocket || transport_ == Transport::kHttp) {
    drop();
  }
}

size_t Connection::bufferedBytes() const {
  return backlog_.size() + sendBuffer_.memory() + session_.batchedBytes() +
         (reader_ ? reader_->bufferedBytes() : 0);
}

}  // namespace thunderlet
