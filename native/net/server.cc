#include "native/net/server.h"

#include <fcntl.h>
#include <sys/socket.h>

#include <algorithm>
#include <stdexcept>

#include "native/net/connection.h"

namespace thunderlet {

Server::Server(uv_loop_t* loop, const Limits& limits, Application& application)
    : loop_(loop), limits_(limits), application_(application) {
  uv_prepare_init(loop, beforePoll_.get());
  uv_prepare_start(beforePoll_.get(), [](uv_prepare_t* handle) {
    auto* self = static_cast<Server*>(handle->data);
    self->serveScheduled();
    self->busyPoller_.beforePoll();
    if (const auto closed = std::exchange(self->closed_, {})) {
      closed();
    }
  });
  uv_unref(beforePoll_.base());
}

Server::~Server() = default;

uint16_t Server::listenTcp(const std::string& address, uint16_t port) {
  return addListener(Listener::bindTcp(address, port), {}).port();
}

void Server::listenUnix(const std::string& path, std::optional<uint32_t> group) {
  addListener(Listener::bindUnix(path, group), path);
}

uint16_t Server::adopt(int descriptor) {
  int listens = 0;
  socklen_t size = sizeof listens;
  if (getsockopt(descriptor, SOL_SOCKET, SO_ACCEPTCONN, &listens, &size) != 0 || listens == 0) {
    throw std::runtime_error("the inherited descriptor " + std::to_string(descriptor) +
                             " is not a listening socket");
  }
  int family = 0;
  getsockopt(descriptor, SOL_SOCKET, SO_DOMAIN, &family, &size);
  fcntl(descriptor, F_SETFD, FD_CLOEXEC);
  fcntl(descriptor, F_SETFL, O_NONBLOCK);
  const Listener& listener = addListener(Descriptor(descriptor), {});
  return family == AF_UNIX ? 0 : listener.port();
}

Listener& Server::addListener(Descriptor socket, std::string path) {
  const auto accepted = [this](Descriptor client, const PeerIdentity& peer) {
    application_.enter([&] { accept(std::move(client), peer); });
  };
  const auto exhausted = [this] {
    application_.enter([&] { application_.refused(nullptr, "no file descriptor is left"); });
  };
  return *listeners_.emplace_back(
      std::make_unique<Listener>(loop_, std::move(socket), std::move(path), accepted, exhausted));
}

void Server::accept(Descriptor socket, const PeerIdentity& peer) {
  if (connections_.size() >= limits_.connections) {
    const std::string reason =
        "there are " + std::to_string(limits_.connections) + " connections (limits.connections)";
    std::string response;
    appendResponseHead(response, 503, {}, reason.size() + 1, {}, false);
    response.append(reason).push_back('\n');
    send(socket.get(), response.data(), response.size(), MSG_NOSIGNAL);
    // Closing with a request unread would reset the connection and lose the response.
    recv(socket.get(), readBuffer_.get(), kReadBytes, 0);
    return application_.refused(nullptr, reason);
  }
  do {
    ++lastId_;
  } while (lastId_ == 0 || connections_.count(lastId_) > 0);
  auto& connection = connections_[lastId_];
  connection = std::make_unique<Connection>(*this, lastId_, std::move(socket), peer.overUnixSocket);
  application_.opened(*connection, peer);
}

void Server::close(std::function<void()> closed) {
  closed_ = std::move(closed);
  closing_ = true;
  uv_ref(beforePoll_.base());
  for (const auto& [id, connection] : connections_) {
    connection->closeGracefully();
  }
}

Connection* Server::find(uint32_t id) const {
  const auto found = connections_.find(id);
  return found == connections_.end() ? nullptr : found->second.get();
}

void Server::schedule(Connection& connection) {
  scheduled_.push_back(&connection);
}

void Server::serveScheduled() {
  while (!scheduled_.empty()) {
    serving_.swap(scheduled_);
    for (Connection* connection : serving_) {
      connection->processBacklog();
    }
    for (Connection* connection : serving_) {
      if (connection->serve()) {
        continue;
      }
      application_.enter([&] { application_.closed(*connection); });
      connections_.erase(connection->id());
    }
    serving_.clear();
    if (bufferedBytes_ > limits_.bufferedBytes) {
      evictLargest();
    }
  }
  if (closing_) {
    listeners_.clear();
    uv_unref(beforePoll_.base());
  }
}

void Server::evictLargest() {
  const auto largest = std::max_element(
      connections_.begin(), connections_.end(), [](const auto& left, const auto& right) {
        return left.second->bufferedBytes() < right.second->bufferedBytes();
      });
  largest->second->terminate("it holds the most of too much buffered data (limits.bufferedbytes)");
}

}  // namespace thunderlet
