#include "bench/load/blocking-client.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <sys/un.h>

#include <cstring>
#include <stdexcept>

#include "native/base/failure.h"
#include "native/base/text.h"

namespace thunderlet {

BlockingClient::BlockingClient(const Endpoint& endpoint)
    : endpoint_(endpoint), isStream_(endpoint.address[0] == '/') {
  const std::string& address = endpoint.address;
  if (isStream_) {
    if (endpoint.msgpack) {
      throw std::runtime_error("MessagePack is measured over a WebSocket");
    }
    sockaddr_un local{AF_UNIX, {}};
    address.copy(local.sun_path, sizeof local.sun_path - 1);
    connect(AF_UNIX, &local, sizeof local);
    return;
  }
  const std::string host = address.substr(0, address.find(':'));
  sockaddr_in ipv4{AF_INET, htons(std::stoi(address.substr(host.size() + 1))), {}, {}};
  if (inet_pton(AF_INET, host.c_str(), &ipv4.sin_addr) != 1) {
    throw std::runtime_error(host + " is not an IPv4 address");
  }
  connect(AF_INET, &ipv4, sizeof ipv4);
  handshake(host, address.substr(address.find('/')));
}

void BlockingClient::connect(int family, const void* address, socklen_t size) {
  socket_.reset(check(socket(family, SOCK_STREAM, 0), "connect to", endpoint_.address));
  const int on = 1;
  const timeval timeout{5, 0};
  setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
  setsockopt(socket_.get(), SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
  check(::connect(socket_.get(), static_cast<const sockaddr*>(address), size), "connect to",
        endpoint_.address);
}

void BlockingClient::handshake(const std::string& host, const std::string& path) {
  output_ = "GET " + path + " HTTP/1.1\r\nHost: " + host +
            "\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n"
            "Sec-WebSocket-Protocol: " +
            (endpoint_.msgpack ? "msgpack" : "notification") + "\r\n\r\n";
  flush();
  while (input_.find("\r\n\r\n") == std::string::npos) {
    read();
  }
  if (input_.compare(0, 12, "HTTP/1.1 101") != 0) {
    throw std::runtime_error("the handshake was refused: " + input_);
  }
  input_.erase(0, input_.find("\r\n\r\n") + 4);
}

void BlockingClient::read() {
  static char block[256 * 1024];
  const ssize_t count = check(recv(socket_.get(), block, sizeof block, 0), "read", "a reply");
  if (count == 0) {
    throw std::runtime_error("the server closed the connection");
  }
  input_.append(block, count);
}

void BlockingClient::flush() {
  for (std::string_view rest = output_; !rest.empty();) {
    rest.remove_prefix(
        check(send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL), "send", "a call"));
  }
  output_.clear();
}

void BlockingClient::queue(std::string_view message) {
  if (isStream_) {
    output_.append(message).push_back('\n');
    return;
  }
  static constexpr char kMask[] = {0x12, 0x34, 0x56, 0x78};
  const size_t size = message.size();
  output_.push_back(endpoint_.msgpack ? '\x82' : '\x81');
  output_.push_back(static_cast<char>(0x80 | (size < 126 ? size : size <= 0xffff ? 126 : 127)));
  appendBigEndian(output_, size, size < 126 ? 0 : size <= 0xffff ? 2 : 8);
  output_.append(kMask, sizeof kMask).append(message);
  char* const payload = output_.data() + output_.size() - size;
  for (size_t index = 0; index < size; ++index) {
    payload[index] = static_cast<char>(payload[index] ^ kMask[index % 4]);
  }
}

bool BlockingClient::take(std::string_view& rest, std::string_view& message) {
  if (isStream_) {
    const size_t end = rest.find('\n');
    message = rest.substr(0, end);
    rest.remove_prefix(end + 1);
    return end != std::string_view::npos;
  }
  while (rest.size() >= 2) {
    const uint8_t first = byteAt(rest, 0);
    const size_t shortLength = byteAt(rest, 1) & 0x7f;
    const size_t header = shortLength == 127 ? 10 : shortLength == 126 ? 4 : 2;
    const size_t length = header == 2 ? shortLength : readBigEndian(rest.substr(2, header - 2));
    if (rest.size() < header + length) {
      break;
    }
    const bool isData = (first & 0x08) == 0;
    message = fragments_.append(rest.substr(header, isData ? length : 0));
    rest.remove_prefix(header + length);
    if (isData && (first & 0x80) != 0) {
      return true;
    }
  }
  return false;
}

std::string BlockingClient::call(std::string_view method, std::string_view params) {
  queue(R"({"jsonrpc":"2.0","id":1,"method":")" + std::string(method) + R"(","params":)" +
        std::string(params) + "}");
  flush();
  std::string reply;
  while (reply.empty()) {
    receive([&](std::string_view message) { reply = message; });
  }
  return reply;
}

}  // namespace thunderlet
