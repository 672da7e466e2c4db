// A load generator for JSON-RPC over WebSocket. It checks every reply.
//
//   bench-load ADDRESS PORT PATH CONNECTIONS IN_FLIGHT SECONDS METHOD PARAMS RESULT
//
// PARAMS and RESULT are JSON. It prints one line of JSON, or fails if a reply is wrong.

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <sys/socket.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <vector>

#include "native/base/descriptor.h"
#include "native/base/failure.h"
#include "native/base/text.h"
#include "native/rpc/json-scanner.h"

namespace thunderlet {
namespace {

using Clock = std::chrono::steady_clock;

struct Plan {
  std::string address;
  int port;
  std::string path;
  int connections;
  int inFlight;
  double seconds;
  std::string method;
  std::string params;
  std::string result;
};

// Each call in flight has a slot, which its id gives: id % slots.
class Client {
 public:
  explicit Client(const Plan& plan)
      : plan_(plan),
        tail_(",\"method\":\"" + plan.method + "\",\"params\":" + plan.params + "}"),
        slots_(plan.inFlight) {
    connect();
    shakeHands();
  }

  int descriptor() const { return socket_.get(); }

  void start() {
    for (int slot = 0; slot < plan_.inFlight; ++slot) {
      queueCall(plan_.inFlight + slot, Clock::now());
    }
    flush();
  }

  // Reads replies, and follows each with a new call.
  void receive(std::vector<float>& microseconds) {
    read();
    const Clock::time_point now = Clock::now();
    std::string_view rest = input_;
    while (takeMessage(rest)) {
      const uint64_t id = checkReply();
      const auto waited = now - slots_[id % slots_.size()].sent;
      microseconds.push_back(std::chrono::duration<float, std::micro>(waited).count());
      queueCall(id + slots_.size(), now);
      message_.clear();
    }
    input_.erase(0, input_.size() - rest.size());
    flush();
  }

 private:
  struct Slot {
    uint64_t id;
    Clock::time_point sent;
  };

  void connect() {
    sockaddr_in address{AF_INET, htons(plan_.port), {}, {}};
    if (inet_pton(AF_INET, plan_.address.c_str(), &address.sin_addr) != 1) {
      throw std::runtime_error(plan_.address + " is not an IPv4 address");
    }
    socket_.reset(check(socket(AF_INET, SOCK_STREAM, 0), "connect to", plan_.address));
    const int on = 1;
    const timeval patience{5, 0};
    setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(socket_.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    check(::connect(socket_.get(), reinterpret_cast<sockaddr*>(&address), sizeof address),
          "connect to", plan_.address);
  }

  void shakeHands() {
    output_ = "GET " + plan_.path + " HTTP/1.1\r\nHost: " + plan_.address +
              "\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
              "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n"
              "Sec-WebSocket-Protocol: notification\r\n\r\n";
    flush();
    while (input_.find("\r\n\r\n") == std::string::npos) {
      read();
    }
    if (input_.compare(0, 12, "HTTP/1.1 101") != 0) {
      throw std::runtime_error("the handshake was refused: " + input_);
    }
    input_.erase(0, input_.find("\r\n\r\n") + 4);
  }

  void read() {
    static char block[256 * 1024];
    const ssize_t count = check(recv(socket_.get(), block, sizeof block, 0), "read", "a reply");
    if (count == 0) {
      throw std::runtime_error("the server closed the connection");
    }
    input_.append(block, count);
  }

  void flush() {
    for (std::string_view rest = output_; !rest.empty();) {
      rest.remove_prefix(
          check(send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL), "send", "a call"));
    }
    output_.clear();
  }

  void queueCall(uint64_t id, Clock::time_point now) {
    static constexpr char kMask[] = {0x12, 0x34, 0x56, 0x78};
    slots_[id % slots_.size()] = {id, now};
    call_.assign("{\"jsonrpc\":\"2.0\",\"id\":").append(std::to_string(id)).append(tail_);
    const size_t size = call_.size();
    const int lengthBytes = size < 126 ? 0 : size <= 0xffff ? 2 : 8;
    output_.push_back('\x81');
    output_.push_back(static_cast<char>(0x80 | (size < 126 ? size : size <= 0xffff ? 126 : 127)));
    appendBigEndian(output_, size, lengthBytes);
    output_.append(kMask, sizeof kMask);
    char* const payload = call_.data();
    for (size_t index = 0; index < size; ++index) {
      payload[index] = static_cast<char>(payload[index] ^ kMask[index % 4]);
    }
    output_.append(call_);
  }

  // Gathers frames in `message_`. Returns true when that is a whole message.
  bool takeMessage(std::string_view& rest) {
    while (rest.size() >= 2) {
      const uint8_t first = byteAt(rest, 0);
      const size_t shortLength = byteAt(rest, 1) & 0x7f;
      const size_t header = shortLength == 127 ? 10 : shortLength == 126 ? 4 : 2;
      const size_t length = header == 2 ? shortLength : readBigEndian(rest.substr(2, header - 2));
      if (rest.size() < header + length) {
        break;
      }
      const bool isData = (first & 0x08) == 0;
      message_.append(rest.substr(header, isData ? length : 0));
      rest.remove_prefix(header + length);
      if (isData && (first & 0x80) != 0) {
        return true;
      }
    }
    return false;
  }

  uint64_t checkReply() const {
    uint64_t id = 0;
    bool right = false;
    JsonScanner scanner(message_, 64);
    const bool valid = scanner.object([&](std::string_view name, std::string_view value) {
      if (name == "\"id\"") {
        std::from_chars(value.begin(), value.end(), id);
      } else if (name == "\"result\"") {
        right = value == plan_.result;
      }
    });
    if (!valid || !scanner.atEnd() || !right || slots_[id % slots_.size()].id != id) {
      throw std::runtime_error("wrong reply: " + message_.substr(0, 300));
    }
    return id;
  }

  const Plan& plan_;
  const std::string tail_;
  Descriptor socket_;
  std::vector<Slot> slots_;
  std::string call_;
  std::string input_;
  std::string message_;
  std::string output_;
};

float percentile(std::vector<float>& values, double share) {
  if (values.empty()) {
    return 0;
  }
  const auto place = values.begin() + static_cast<ptrdiff_t>(share * (values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

void run(const Plan& plan) {
  const Descriptor poller(check(epoll_create1(0), "create", "a poller"));
  std::vector<Client> clients;
  clients.reserve(plan.connections);
  for (int index = 0; index < plan.connections; ++index) {
    epoll_event interest{EPOLLIN, {&clients.emplace_back(plan)}};
    check(epoll_ctl(poller.get(), EPOLL_CTL_ADD, clients.back().descriptor(), &interest), "watch",
          "a connection");
  }
  std::vector<float> microseconds;
  const Clock::time_point began = Clock::now();
  const auto elapsed = [&] { return std::chrono::duration<double>(Clock::now() - began).count(); };
  for (Client& client : clients) {
    client.start();
  }
  while (elapsed() < plan.seconds) {
    epoll_event ready[64];
    const int count = epoll_wait(poller.get(), ready, 64, 100);
    for (int index = 0; index < count; ++index) {
      static_cast<Client*>(ready[index].data.ptr)->receive(microseconds);
    }
  }
  const double seconds = elapsed();
  std::printf("{\"calls\":%zu,\"seconds\":%.4f,\"p50\":%.1f,\"p99\":%.1f}\n", microseconds.size(),
              seconds, percentile(microseconds, 0.5), percentile(microseconds, 0.99));
}

}  // namespace
}  // namespace thunderlet

int main(int count, char** given) {
  try {
    if (count != 10) {
      throw std::runtime_error(
          "usage: bench-load ADDRESS PORT PATH CONNECTIONS IN_FLIGHT SECONDS METHOD PARAMS RESULT");
    }
    thunderlet::run({given[1], std::stoi(given[2]), given[3], std::stoi(given[4]),
                     std::stoi(given[5]), std::stod(given[6]), given[7], given[8], given[9]});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
