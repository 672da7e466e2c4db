#include "native/system/ip-socket.h"

#include <net/if.h>
#include <netdb.h>
#include <netinet/in.h>

#include <cstring>

#include "native/base/failure.h"

namespace thunderlet::ip {
namespace {

struct RawAddress {
  sockaddr_storage storage{};
  socklen_t size = sizeof storage;

  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }
};

std::optional<RawAddress> tryParse(const Endpoint& endpoint) {
  addrinfo wanted{};
  wanted.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV;
  wanted.ai_socktype = SOCK_DGRAM;
  addrinfo* found = nullptr;
  if (getaddrinfo(endpoint.host.c_str(), std::to_string(endpoint.port).c_str(), &wanted, &found) !=
      0) {
    return std::nullopt;
  }
  RawAddress address;
  address.size = found->ai_addrlen;
  std::memcpy(&address.storage, found->ai_addr, address.size);
  freeaddrinfo(found);
  return address;
}

RawAddress parse(const Endpoint& endpoint, const char* action, const std::string& name) {
  const auto address = tryParse(endpoint);
  if (!address) {
    failWith(EINVAL, action, name);
  }
  return *address;
}

Descriptor openSocket(const RawAddress& address, int type, const char* action,
                      const std::string& name) {
  return Descriptor(check(socket(address.storage.ss_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
                          action, name));
}

void setFlag(int socket, int level, int option, bool isOn) {
  const int value = isOn ? 1 : 0;
  setsockopt(socket, level, option, &value, sizeof value);
}

}  // namespace

bool isNumeric(const std::string& host) {
  return tryParse({host, 0}).has_value();
}

Endpoint endpointOf(const sockaddr* address) {
  constexpr std::string_view kMappedPrefix = "::ffff:";
  char host[INET6_ADDRSTRLEN + IF_NAMESIZE] = "";
  char port[8] = "0";
  const socklen_t size = address->sa_family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6);
  getnameinfo(address, size, host, sizeof host, port, sizeof port, NI_NUMERICHOST | NI_NUMERICSERV);
  std::string_view text = host;
  if (text.substr(0, kMappedPrefix.size()) == kMappedPrefix && text.find('.') != text.npos) {
    text.remove_prefix(kMappedPrefix.size());
  }
  return {std::string(text), static_cast<uint16_t>(std::stoi(port))};
}

Endpoint localEndpoint(int socket) {
  RawAddress address;
  getsockname(socket, address.get(), &address.size);
  return endpointOf(address.get());
}

Descriptor startConnect(const Endpoint& to, const std::string& name) {
  RawAddress address = parse(to, "connect to", name);
  Descriptor connection = openSocket(address, SOCK_STREAM, "connect to", name);
  if (connect(connection.get(), address.get(), address.size) < 0 && errno != EINPROGRESS) {
    failWith(errno, "connect to", name);
  }
  return connection;
}

void finishConnect(int socket, const std::string& name) {
  int error = 0;
  socklen_t size = sizeof error;
  check(getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size), "connect to", name);
  if (error != 0) {
    failWith(error, "connect to", name);
  }
}

Descriptor bindUdp(const Endpoint& local, bool broadcast, bool reuseAddress,
                   const std::string& name) {
  RawAddress address = parse(local, "bind to", name);
  Descriptor bound = openSocket(address, SOCK_DGRAM, "bind to", name);
  setFlag(bound.get(), SOL_SOCKET, SO_BROADCAST, broadcast);
  setFlag(bound.get(), SOL_SOCKET, SO_REUSEADDR, reuseAddress);
  // By default Linux also delivers the groups that other sockets on the box have joined.
  setFlag(bound.get(), IPPROTO_IP, IP_MULTICAST_ALL, false);
  if (address.storage.ss_family == AF_INET6) {
    setFlag(bound.get(), IPPROTO_IPV6, IPV6_V6ONLY, false);
  }
  check(::bind(bound.get(), address.get(), address.size), "bind to", name);
  return bound;
}

bool sendDatagram(int socket, std::string_view bytes, const Endpoint& to, const std::string& name) {
  RawAddress address = parse(to, "send to", name);
  if (sendto(socket, bytes.data(), bytes.size(), 0, address.get(), address.size) >= 0) {
    return true;
  }
  if (errno != EAGAIN && errno != EINTR) {
    failWith(errno, "send to", name);
  }
  return false;
}

std::optional<Datagram> receiveDatagram(int socket, const std::string& name) {
  // Asking for the size first saves a buffer of 64 kB for what is usually a few hundred bytes.
  const ssize_t size = recv(socket, nullptr, 0, MSG_PEEK | MSG_TRUNC);
  if (size < 0 && (errno == EAGAIN || errno == EINTR)) {
    return std::nullopt;
  }
  std::string bytes(check(size, "receive on", name), '\0');
  RawAddress from;
  check(recvfrom(socket, bytes.data(), bytes.size(), 0, from.get(), &from.size), "receive on",
        name);
  return Datagram{std::move(bytes), endpointOf(from.get())};
}

void setMembership(int socket, const std::string& group, const std::string& interface, bool joins) {
  const char* const action = joins ? "join the group" : "leave the group";
  const std::string name = interface.empty() ? group : group + " on " + interface;
  group_req request{};
  request.gr_group = parse({group, 0}, action, name).storage;
  if (!interface.empty()) {
    request.gr_interface = if_nametoindex(interface.c_str());
    if (request.gr_interface == 0) {
      failWith(ENODEV, action, name);
    }
  }
  const int level = request.gr_group.ss_family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6;
  check(setsockopt(socket, level, joins ? MCAST_JOIN_GROUP : MCAST_LEAVE_GROUP, &request,
                   sizeof request),
        action, name);
}

}  // namespace thunderlet::ip
