#include "native/net/listener.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <stdexcept>

#include "native/base/failure.h"
#include "native/net/unix-address.h"

namespace thunderlet {
namespace {

constexpr int kSocketFlags = SOCK_NONBLOCK | SOCK_CLOEXEC;
constexpr int kMaxAcceptsPerPoll = 32;
constexpr mode_t kSocketMode = 0660;

union Address {
  sockaddr any;
  sockaddr_in ipv4;
  sockaddr_in6 ipv6;
  sockaddr_un local;

  uint16_t port() const { return ntohs(any.sa_family == AF_INET ? ipv4.sin_port : ipv6.sin6_port); }
};

// A system error whose message gives a more exact cause than the errno's own text.
class ListenError final : public std::system_error {
 public:
  ListenError(int error, const std::string& name, const std::string& cause)
      : std::system_error(error, std::generic_category()),
        message_("cannot listen on " + name + ": " + cause) {}

  const char* what() const noexcept override { return message_.c_str(); }

 private:
  std::string message_;
};

std::optional<std::pair<dev_t, ino_t>> socketFileAt(const std::string& path) {
  struct stat status;
  if (UnixAddress::isAbstract(path) || lstat(path.c_str(), &status) < 0 ||
      !S_ISSOCK(status.st_mode)) {
    return std::nullopt;
  }
  return std::pair(status.st_dev, status.st_ino);
}

void setOption(int socket, int level, int option, int value) {
  setsockopt(socket, level, option, &value, sizeof value);
}

Descriptor openSpare() {
  return Descriptor(open("/", O_PATH | O_CLOEXEC));
}

// Removes a socket file that a killed server left behind. Throws if anything else is at the path.
void removeIfStale(const UnixAddress& address, const std::string& path) {
  struct stat status;
  if (lstat(path.c_str(), &status) < 0) {
    return;
  }
  if (!S_ISSOCK(status.st_mode)) {
    throw ListenError(EEXIST, path, "it exists and is not a socket");
  }
  const Descriptor probe(check(socket(AF_UNIX, SOCK_STREAM | kSocketFlags, 0), "listen on", path));
  if (connect(probe.get(), address.get(), address.size()) == 0 || errno == EAGAIN) {
    throw ListenError(EADDRINUSE, path, "another server is using it");
  }
  if (errno != ECONNREFUSED) {
    failWith(errno, "listen on", path);
  }
  check(unlink(path.c_str()), "replace", path);
}

std::string textOf(const Address& address) {
  char text[INET6_ADDRSTRLEN] = "";
  if (address.any.sa_family == AF_INET) {
    inet_ntop(AF_INET, &address.ipv4.sin_addr, text, sizeof text);
  } else if (IN6_IS_ADDR_V4MAPPED(&address.ipv6.sin6_addr)) {
    inet_ntop(AF_INET, address.ipv6.sin6_addr.s6_addr + 12, text, sizeof text);
  } else {
    inet_ntop(AF_INET6, &address.ipv6.sin6_addr, text, sizeof text);
  }
  return text;
}

PeerIdentity identify(int socket, const Address& address) {
  PeerIdentity peer;
  if (address.any.sa_family == AF_UNIX) {
    ucred credentials;
    socklen_t size = sizeof credentials;
    peer.overUnixSocket = true;
    if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &credentials, &size) == 0) {
      peer.uid = credentials.uid;
      peer.gid = credentials.gid;
      peer.pid = credentials.pid;
    }
    return peer;
  }
  Address own{};
  socklen_t size = sizeof own;
  getsockname(socket, &own.any, &size);
  peer.address = textOf(address);
  peer.port = address.port();
  // When a local client connects to one of this machine's addresses, its source address is that
  // same address.
  peer.onThisMachine = peer.address == textOf(own) || peer.address.rfind("127.", 0) == 0;
  setOption(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  return peer;
}

}  // namespace

PeerIdentity identifyPeer(int socket) {
  Address address{};
  socklen_t size = sizeof address;
  getpeername(socket, &address.any, &size);
  return identify(socket, address);
}

Descriptor Listener::bindTcp(const std::string& host, uint16_t port) {
  const std::string name = host + " port " + std::to_string(port);
  Address address{};
  if (uv_ip4_addr(host.c_str(), port, &address.ipv4) != 0 &&
      uv_ip6_addr(host.c_str(), port, &address.ipv6) != 0) {
    throw ListenError(EINVAL, name, "binding is not an IP address");
  }
  const int family = address.any.sa_family;
  Descriptor listening(check(socket(family, SOCK_STREAM | kSocketFlags, 0), "listen on", name));
  setOption(listening.get(), SOL_SOCKET, SO_REUSEADDR, 1);
  // At boot the address may not be up yet; Thunder waits for `lo` for the same reason.
  if (host == "127.0.0.1" || host == "::1") {
    setOption(listening.get(), IPPROTO_IP, IP_FREEBIND, 1);
  }
  if (family == AF_INET6) {
    setOption(listening.get(), IPPROTO_IPV6, IPV6_V6ONLY, 0);
  }
  const socklen_t size = family == AF_INET ? sizeof address.ipv4 : sizeof address.ipv6;
  check(bind(listening.get(), &address.any, size), "listen on", name);
  check(listen(listening.get(), SOMAXCONN), "listen on", name);
  return listening;
}

Descriptor Listener::bindUnix(const std::string& path, std::optional<uint32_t> group,
                              std::optional<uint32_t> mode) {
  const UnixAddress address(path);
  if (!address.fits()) {
    throw ListenError(
        ENAMETOOLONG, path,
        "a socket's path has at most " + std::to_string(UnixAddress::kMaxBytes) + " bytes");
  }
  const bool hasFile = !UnixAddress::isAbstract(path);
  if (hasFile) {
    removeIfStale(address, path);
  }
  Descriptor listening(check(socket(AF_UNIX, SOCK_STREAM | kSocketFlags, 0), "listen on", path));
  check(bind(listening.get(), address.get(), address.size()), "listen on", path);
  if (hasFile) {
    // No one can connect before listen(), so the mode is right for the first client.
    check(chmod(path.c_str(), mode.value_or(kSocketMode)), "set the mode of", path);
    if (group) {
      check(lchown(path.c_str(), -1, *group), "set the group of", path);
    }
  }
  check(listen(listening.get(), SOMAXCONN), "listen on", path);
  return listening;
}

Listener::Listener(uv_loop_t* loop, Descriptor socket, std::string path, Accepted accepted,
                   std::function<void()> exhausted)
    : socket_(std::move(socket)),
      path_(std::move(path)),
      file_(socketFileAt(path_)),
      accepted_(std::move(accepted)),
      exhausted_(std::move(exhausted)),
      spare_(openSpare()),
      poll_(loop, socket_.get(), [this](int) { acceptWaiting(); }) {
  poll_.watch(UV_READABLE);
}

Listener::~Listener() {
  if (file_ && file_ == socketFileAt(path_)) {
    unlink(path_.c_str());
  }
}

uint16_t Listener::port() const {
  Address address{};
  socklen_t size = sizeof address;
  getsockname(socket_.get(), &address.any, &size);
  return address.port();
}

void Listener::acceptOne() {
  acceptsOne_ = true;
  poll_.watch(UV_READABLE);
}

void Listener::acceptWaiting() {
  for (int attempt = 0; attempt < kMaxAcceptsPerPoll; ++attempt) {
    Address address{};
    socklen_t size = sizeof address;
    Descriptor client(accept4(socket_.get(), &address.any, &size, kSocketFlags));
    if (client) {
      PeerIdentity peer = identify(client.get(), address);
      if (acceptsOne_) {
        pause();
        const Accepted accepted = accepted_;
        return accepted(std::move(client), std::move(peer));
      }
      accepted_(std::move(client), std::move(peer));
      continue;
    }
    if (errno != EMFILE && errno != ENFILE) {
      return;
    }
    spare_.reset();
    const bool rejected = static_cast<bool>(Descriptor(accept(socket_.get(), nullptr, nullptr)));
    spare_ = openSpare();
    if (!rejected) {
      return;
    }
    exhausted_();
  }
}

}  // namespace thunderlet
