#include "native/net/connection.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

namespace thunderlet {
namespace {

constexpr uint64_t kLingerMs = 2000;
constexpr size_t kConnectionsAtOnce = 8;
constexpr size_t kShortInputBytes = 512;
// While calls are held back, this much more is read, so that a hang-up is usually still seen.
constexpr size_t kBacklogBytes = 64 * 1024;

// Thunder's C++ client sends a message in pieces of 256 bytes, and with Nagle's algorithm its
// kernel holds the second until the first is acknowledged. A delayed ACK would cost each such call
// 40 ms. On the Unix socket this fails, and does no harm.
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
      stall_(server.loop_, [this] { cutOff("it stopped reading (limits.sendms)"); }),
      exchanges_(*this, limits_) {
  // A stream has no handshake, so a client of the Unix socket may keep silent as long as it likes.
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

// Several ready connections are read, then their calls are run, and then their replies are sent.
// The calls find their code in the cache, and the clients are woken less often. Waiting for all
// that are ready would leave the clients idle meanwhile.
void Connection::ready(int events) {
  if ((events & UV_READABLE) != 0 && wantsInput()) {
    read();
  }
  schedule();
  account();
  if (server_.scheduled_.size() >= kConnectionsAtOnce ||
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
  server_.lookout_.noteInput();
  if (phase_ != Phase::kOpen) {
    return;
  }
  Input input{buffer, static_cast<size_t>(count)};
  const bool joinsOthers =
      input.size <= kShortInputBytes && !server_.scheduled_.empty() && takesMessages();
  if (backlog_.empty() && !joinsOthers) {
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
      exchanges_.receive(http().body());
    }
    // Calls in flight do not hold up a ping or a close that no further call stands before.
    if (!reader_ || !(takesMessages() ||
                      (phase_ == Phase::kOpen && !congested() && reader_->controlIsNext(input)))) {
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

// A client that sends faster than it reads, or than its calls finish, is slowed down by leaving
// its input unread. Half of the room for output stays free for events.
bool Connection::takesMessages() const {
  return phase_ == Phase::kOpen && pending_ == Pending::kNothing &&
         exchanges_.inFlight() < limits_.callsInFlight &&
         exchanges_.inFlightBytes() < limits_.messageBytes / 4 && !congested();
}

bool Connection::congested() const {
  return outbox_.size() > limits_.unsentBytes / 2;
}

bool Connection::canResume() const {
  return (pending_ == Pending::kBodyToRun && phase_ == Phase::kOpen) ||
         (takesMessages() && (!backlog_.empty() || inputEnded_));
}

// Returns false when the connection is over.
bool Connection::serve() {
  flush();
  if (owesDrainNotice()) {
    wantsDrainNotice_ = false;
    server_.application_.enter([this] { server_.application_.drained(*this); });
    flush();
  }
  if (reader_ && pending_ == Pending::kNothing) {
    reader_->forgetDelivered();
  }
  if (runWaiting()) {
    flush();
  }
  if (phase_ == Phase::kFinishing && outbox_.size() == 0 &&
      (exchanges_.inFlight() == 0 || transport_ == Transport::kWebSocket)) {
    shutdown(socket_.get(), SHUT_WR);
    phase_ = Phase::kLingering;
    deadline_.start(kLingerMs);
  }
  if (phase_ == Phase::kClosed || server_.closing_ ||
      (phase_ == Phase::kLingering && inputEnded_)) {
    if (!cutOffReason_.empty()) {
      server_.application_.enter([this] { server_.application_.refused(this, cutOffReason_); });
    }
    return false;
  }
  account();
  poll_.watch((wantsInput() ? UV_READABLE : 0) | (outbox_.size() > 0 ? UV_WRITABLE : 0));
  scheduled_ = false;
  if (canResume() || owesDrainNotice()) {
    schedule();
  }
  return true;
}

bool Connection::runWaiting() {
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
    recycle(backlog_);
  }
  if (inputEnded_ && backlog_.empty() && takesMessages()) {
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
  const Outbox::Progress progress =
      outputBroken_ ? Outbox::Progress::kBroken : outbox_.flush(socket_.get());
  if (progress == Outbox::Progress::kBroken) {
    // What the client sent before it left is still carried out.
    outputBroken_ = true;
    outbox_.clear();
  }
  if (outbox_.size() == 0) {
    stall_.stop();
  } else if (progress == Outbox::Progress::kSome || !stall_.running()) {
    stall_.start(limits_.sendMs);
  }
}

void Connection::account() {
  server_.bufferedBytes_ -= accountedBytes_;
  accountedBytes_ = bufferedBytes();
  server_.bufferedBytes_ += accountedBytes_;
}

// Asked before a message is queued, so that one message may be larger than the limit.
bool Connection::hasRoom() {
  if (outbox_.size() > limits_.unsentBytes) {
    flush();
    if (outbox_.size() > limits_.unsentBytes) {
      cutOff("it does not read what it is sent (limits.unsentbytes)");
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
  outbox_.clear();
  schedule();
}

void Connection::cutOff(std::string reason) {
  cutOffReason_ = std::move(reason);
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

// As in Thunder, a quiet WebSocket is pinged first, and closed only if it stays quiet. A client of
// the Unix socket cannot vanish unnoticed, so a stream is left alone.
void Connection::idleTimePassed() {
  idle_->start(limits_.idleMs);
  if (std::exchange(active_, false) || exchanges_.inFlight() > 0 || pending_ != Pending::kNothing) {
    pinged_ = false;
  } else if (transport_ == Transport::kWebSocket && !std::exchange(pinged_, true)) {
    if (hasRoom()) {
      appendFrameHeader(outbox_.tail(), Opcode::kPing, 0);
    }
  } else if (transport_ == Transport::kWebSocket || transport_ == Transport::kHttp) {
    drop();
  }
}

size_t Connection::bufferedBytes() const {
  return backlog_.size() + outbox_.memory() + exchanges_.batchedBytes() +
         (reader_ ? reader_->bufferedBytes() : 0);
}

}  // namespace thunderlet
