#include "bindings/peer.h"
#include "bindings/pollable.h"
#include "native/system/ip-socket.h"
#include "native/system/stream.h"

namespace thunderlet {

template <>
struct Convert<ip::Endpoint> {
  static ip::Endpoint from(Napi::Value value) {
    return {field<CString>(value, "host"), field<uint16_t>(value, "port")};
  }
  static Napi::Value to(Napi::Env env, const ip::Endpoint& endpoint) {
    const auto object = Napi::Object::New(env);
    object.Set("host", endpoint.host);
    object.Set("port", endpoint.port);
    return object;
  }
};

template <>
struct Convert<ip::Datagram> {
  static Napi::Value to(Napi::Env env, const ip::Datagram& datagram) {
    const auto object = Napi::Object::New(env);
    object.Set("bytes", copyBytes(env, datagram.bytes));
    object.Set("from", toScript(env, datagram.from));
    return object;
  }
};

namespace {
namespace sockets {

struct ScriptListener final : Resource {
  ScriptListener(Descriptor socket, const std::string& path, Napi::Function onAccepted,
                 Napi::Function onExhausted)
      : accepted(onAccepted),
        exhausted(onExhausted),
        listener(
            loopOf(onAccepted.Env()), std::move(socket), path,
            [this](Descriptor client, PeerIdentity peer) {
              accepted(std::make_unique<Pollable>(std::move(client)), peer);
            },
            [this] { exhausted(); }) {
    listener.pause();
  }

  Callback accepted;
  Callback exhausted;
  Listener listener;
};

struct Lookup {
  explicit Lookup(Napi::Function function) : done(function) { request.data = this; }

  Callback done;
  uv_getaddrinfo_t request{};
};

void finishLookup(uv_getaddrinfo_t* request, int status, addrinfo* first) {
  const std::unique_ptr<Lookup> lookup(static_cast<Lookup*>(request->data));
  std::vector<std::string> hosts;
  for (const addrinfo* each = first; each != nullptr; each = each->ai_next) {
    hosts.push_back(ip::endpointOf(each->ai_addr).host);
  }
  uv_freeaddrinfo(first);
  if (status == 0) {
    lookup->done(hosts);
  } else {
    lookup->done(hosts, uv_err_name(status), uv_strerror(status));
  }
}

// libuv gives lookups at most half of its threads, so a dead name server does not hold up files.
void lookUp(CString host, Napi::Function done) {
  addrinfo wanted{};
  wanted.ai_socktype = SOCK_STREAM;
  uv_getaddrinfo_t* const request = &(new Lookup(done))->request;
  const int status =
      uv_getaddrinfo(loopOf(done.Env()), request, finishLookup, host.c_str(), nullptr, &wanted);
  if (status != 0) {
    finishLookup(request, status, nullptr);
  }
}

bool isNumeric(CString host) {
  return ip::isNumeric(host);
}

std::unique_ptr<Pollable> connectToPath(CString path) {
  return std::make_unique<Pollable>(connectUnix(path));
}

std::unique_ptr<Pollable> startConnect(ip::Endpoint to, std::string name) {
  return std::make_unique<Pollable>(ip::startConnect(to, name));
}

void finishConnect(Pollable* socket, std::string name) {
  ip::finishConnect(socket->get(), name);
}

PeerIdentity peerOf(Pollable* socket) {
  return identifyPeer(socket->get());
}

ip::Endpoint localEndpoint(Pollable* socket) {
  return ip::localEndpoint(socket->get());
}

std::unique_ptr<Pollable> bindUnix(CString path, std::optional<uint32_t> group,
                                   std::optional<uint32_t> mode) {
  return std::make_unique<Pollable>(Listener::bindUnix(path, group, mode));
}

std::unique_ptr<Pollable> bindTcp(ip::Endpoint local) {
  return std::make_unique<Pollable>(Listener::bindTcp(local.host, local.port));
}

std::unique_ptr<ScriptListener> startListener(Pollable* socket, CString path,
                                              Napi::Function accepted, Napi::Function exhausted) {
  return std::make_unique<ScriptListener>(socket->take(), path, accepted, exhausted);
}

void acceptOne(ScriptListener* self) {
  self->listener.acceptOne();
}

std::unique_ptr<Pollable> bindUdp(ip::Endpoint local, bool broadcast, bool reuseAddress,
                                  std::string name) {
  return std::make_unique<Pollable>(ip::bindUdp(local, broadcast, reuseAddress, name));
}

bool sendDatagram(Pollable* socket, std::string bytes, ip::Endpoint to, std::string name) {
  return ip::sendDatagram(socket->get(), bytes, to, name);
}

std::optional<ip::Datagram> receiveDatagram(Pollable* socket, std::string name) {
  return ip::receiveDatagram(socket->get(), name);
}

void setMembership(Pollable* socket, CString group, CString interface, bool joins) {
  ip::setMembership(socket->get(), group, interface, joins);
}

}  // namespace sockets
}  // namespace

void bindSockets(Napi::Object exports) {
  bind<sockets::lookUp>(exports, "lookUp");
  bind<sockets::isNumeric>(exports, "isNumeric");
  bindAsync<sockets::connectToPath>(exports, "connectUnix");
  bind<sockets::startConnect>(exports, "startConnect");
  bind<sockets::finishConnect>(exports, "finishConnect");
  bind<sockets::peerOf>(exports, "peer");
  bind<sockets::localEndpoint>(exports, "localAddress");
  bindAsync<sockets::bindUnix>(exports, "bindUnix");
  bind<sockets::bindTcp>(exports, "bindTcp");
  bind<sockets::startListener>(exports, "listen");
  bind<sockets::acceptOne>(exports, "acceptOne");
  bind<sockets::bindUdp>(exports, "bindUdp");
  bind<sockets::sendDatagram>(exports, "send");
  bind<sockets::receiveDatagram>(exports, "receive");
  bind<sockets::setMembership>(exports, "setMembership");
}

}  // namespace thunderlet
