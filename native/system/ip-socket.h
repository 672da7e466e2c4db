#pragma once

#include <sys/socket.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "native/base/descriptor.h"

// TCP and UDP sockets that never block. The functions throw std::system_error, whose message has
// the `name` that the caller gives for the address.
namespace thunderlet::ip {

// A numeric IPv4 or IPv6 address, and a port. A link-local address ends in "%interface".
struct Endpoint {
  std::string host;
  uint16_t port;
};

struct Datagram {
  std::string bytes;
  Endpoint from;
};

bool isNumeric(const std::string& host);
// An IPv4 address that is mapped into IPv6 comes back as IPv4.
Endpoint endpointOf(const sockaddr* address);
Endpoint localEndpoint(int socket);

// When the socket has become writable, finishConnect() throws if the connection failed.
Descriptor startConnect(const Endpoint& to, const std::string& name);
void finishConnect(int socket, const std::string& name);

Descriptor bindUdp(const Endpoint& local, bool broadcast, bool reuseAddress,
                   const std::string& name);
// Returns false if the socket has no room for the datagram now.
bool sendDatagram(int socket, std::string_view bytes, const Endpoint& to, const std::string& name);
// Returns nullopt if no datagram is waiting.
std::optional<Datagram> receiveDatagram(int socket, const std::string& name);
// Joins or leaves a multicast group. Without an interface's name, the routing table chooses one.
void setMembership(int socket, const std::string& group, const std::string& interface, bool joins);

}  // namespace thunderlet::ip
